import io

import av
import pytest

from generations.media.conversion import for_provider
from generations.media.inspection import inspect_upload
from tests.support import pictures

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
