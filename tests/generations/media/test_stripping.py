import io

import av
import pytest

from generations.media.conversion import for_provider
from generations.media.inspection import inspect_upload
from generations.media.plain import make_copy
from generations.media.thumbnails import make_thumbnail
from tests.support import pictures, recordings

PLACE = "+51.5007-000.1246/"


def tagged(data, container, tag, **options):
    file = io.BytesIO()
    with av.open(io.BytesIO(data)) as source, av.open(file, "w", container, options) as output:
        output.metadata[tag] = PLACE
        stream = output.add_stream_from_template(source.streams[0])
        for packet in source.demux():
            if packet.size:
                packet.stream = stream
                output.mux(packet)
    return file.getvalue()


def packets(path):
    with av.open(str(path)) as media:
        return [bytes(packet) for packet in media.demux() if packet.size]


def with_xmp(data):
    body = b"uuid" + bytes(16) + f"<exif:GPSLatitude>{PLACE}".encode()
    return data + (len(body) + 4).to_bytes(4) + body


APPLE = {"tag": "com.apple.quicktime.location.ISO6709", "movflags": "use_metadata_tags"}
FILES = {
    "iPhone": lambda: tagged(pictures.video("mov", rotation=90), "mov", **APPLE),
    "Android": lambda: tagged(pictures.video("mov"), "mov", "location"),
    "XMP": lambda: with_xmp(pictures.video(rotation=-90)),
    "WebM": lambda: tagged(pictures.video("webm"), "webm", "location"),
    "M4A": lambda: tagged(pictures.audio("ipod"), "ipod", **APPLE),
    "WAV": lambda: tagged(pictures.audio("wav"), "wav", "comment"),
    **{
        kind: lambda kind=kind: tagged(pictures.audio(kind), kind, "location")
        for kind in ("mp3", "ogg", "flac")
    },
}


@pytest.mark.parametrize("kind", FILES)
def test_the_location_goes_and_nothing_is_encoded_again(saved, tmp_path, kind):
    path = saved(FILES[kind]())
    sent = for_provider(path, tmp_path / "sent", media_types=[], max_bytes=None).path
    assert PLACE.encode() in path.read_bytes()
    assert PLACE.encode() not in sent.read_bytes()
    assert packets(sent) == packets(path)
    before, after = inspect_upload(path), inspect_upload(sent)
    assert vars(after) == vars(before) | {"duration": pytest.approx(before.duration, abs=0.1)}


@pytest.fixture
def stripped(saved, tmp_path):
    def strip(data):
        sent = for_provider(saved(data), tmp_path, media_types=[], max_bytes=None).path
        assert recordings.TITLE.encode() in data
        assert recordings.TITLE.encode() not in sent.read_bytes()
        return sent

    return strip


def test_a_trimmed_end_is_in_neither_a_providers_copy_nor_a_clients(stripped, saved, tmp_path):
    data = recordings.trimmed()
    for copy in (stripped(data), make_copy(saved(data), "video/quicktime", tmp_path)):
        # As Chrome plays it, heedless of where the edit list ends.
        frames = recordings.shown(copy.read_bytes(), ignore_editlist="1")
        assert [pictures.looks_like(each, [recordings.GREEN] * 4) for each in frames] == [True] * 9


def test_transparency_and_the_shape_of_pixels_stay(stripped):
    poster = make_thumbnail(stripped(recordings.transparent()), "video/webm")
    assert [pixel[3] for pixel in pictures.quarter_colours(poster.data)] == [0, 255, 255, 255]
    assert inspect_upload(stripped(recordings.wide_pixels())).width == 192


@pytest.mark.parametrize(
    ("container", "options"), [("mp4", {}), ("mp4", {"movflags": "empty_moov"}), ("matroska", {})]
)
def test_a_track_of_text_goes_with_its_words(saved, tmp_path, container, options):
    file = io.BytesIO()
    text = io.BytesIO(f"1\n00:00:00,000 --> 00:00:01,000\n{PLACE}\n".encode())
    film = io.BytesIO(pictures.video("mp4" if container == "mp4" else "webm"))
    with av.open(film) as source, av.open(file, "w", container, options) as output:
        video = output.add_stream_from_template(source.streams[0])
        if container == "mp4":
            words = output.add_data_stream("bin_data")
        else:
            with av.open(text, format="srt") as subtitles:
                words = output.add_stream_from_template(subtitles.streams[0])
        place = av.Packet(PLACE.encode())
        place.stream, place.pts, place.dts, place.duration = words, 0, 0, 1
        place.time_base = source.streams[0].time_base
        output.mux(place)
        for packet in source.demux():
            if packet.size:
                packet.stream = video
                output.mux(packet)
    path = saved(file.getvalue())
    sent = for_provider(path, tmp_path, media_types=[], max_bytes=None).path
    assert PLACE.encode() in path.read_bytes()
    assert PLACE.encode() not in sent.read_bytes()
    assert packets(sent) == [packet for packet in packets(path) if packet != PLACE.encode()]
