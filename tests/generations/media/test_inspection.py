import random

import pytest

from generations.media import inspection
from generations.media.errors import FileTooLarge, UnusableFile
from generations.media.inspection import Facts, inspect_result, inspect_upload
from generations.media.types import extension, kind_of, sniff
from tests.support import pictures

MAKERS = {
    "png": lambda: pictures.photo("PNG"),
    "jpg": lambda: pictures.photo("JPEG"),
    "webp": lambda: pictures.photo("WEBP"),
    "avif": lambda: pictures.photo("AVIF"),
    "heic": lambda: pictures.photo("HEIF"),
    "tiff": lambda: pictures.photo("TIFF"),
    "gif": lambda: pictures.picture("GIF"),
    "bmp": lambda: pictures.picture("BMP"),
    "mp4": lambda: pictures.video("mp4", (64, 96), rotation=90),
    "mov": lambda: pictures.video("mov"),
    "webm": lambda: pictures.video("webm"),
    "wav": lambda: pictures.audio("wav"),
    "mp3": lambda: pictures.audio("mp3"),
    "ogg": lambda: pictures.audio("ogg"),
    "flac": lambda: pictures.audio("flac"),
    "m4a": lambda: pictures.audio("mp4"),
    "aac": lambda: pictures.audio("adts"),
    "zip": pictures.archive,
}
ERROR_PAGE = b"<!DOCTYPE html><html><title>502 Bad Gateway</title></html>"
STORAGE_ERROR = b'<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>'


@pytest.mark.parametrize("name", MAKERS)
def test_each_kind_is_recognised_and_measured_upright(saved, name):
    data = MAKERS[name]()
    facts = inspect_upload(saved(data))
    kind = kind_of(facts.media_type)
    assert extension(facts.media_type) == name
    assert (facts.width, facts.height) == ((96, 64) if kind in ("image", "video") else (None, None))
    assert facts.duration == (pytest.approx(1, abs=0.3) if kind in ("video", "audio") else None)
    padded = inspect_result(saved(data + bytes(40)), expected=kind, length_known=False)
    assert padded.media_type == facts.media_type


@pytest.mark.parametrize("name", sorted(set(MAKERS) - {"mp3", "flac", "aac", "tiff"}))
@pytest.mark.parametrize("kept", [0.5, 0.9])
def test_a_cut_download_is_refused(saved, name, kept):
    data = MAKERS[name]()
    with pytest.raises(UnusableFile, match="cut short"):
        inspect_result(saved(data[: int(len(data) * kept)]), expected="file", length_known=False)


@pytest.mark.parametrize("name", sorted(set(MAKERS) - {"mp3", "flac", "aac", "wav", "ogg"}))
def test_a_cut_upload_is_refused(saved, name):
    data = MAKERS[name]()
    with pytest.raises(UnusableFile, match="damaged"):
        inspect_upload(saved(data[: len(data) * 3 // 4]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"just words", "is text"),
        (b"%PDF-1.7", "is PDF"),
        (b"#EXTM3U\n#EXTINF:1\nclip.mp4", "is text"),
        (pictures.SVG, "SVG"),
        (pictures.bomb(), "260 megapixels"),
        (pictures.bomb((70_000, 1)), "65,535 pixels a side"),
    ],
)
def test_an_unusable_upload_is_refused_by_its_cause(saved, data, cause):
    with pytest.raises(UnusableFile, match=cause):
        inspect_upload(saved(data))


def test_a_picture_past_the_byte_limit_is_refused(saved):
    path = saved(pictures.picture())
    with path.open("r+b") as file:
        file.truncate(inspection.MAX_PICTURE_BYTES + 1)
    with pytest.raises(FileTooLarge, match="is 100 MB"):
        inspect_upload(path)


@pytest.mark.parametrize(
    ("expected", "data"),
    [
        *((kind, ERROR_PAGE) for kind in ["image", "video", "audio", "file", "text"]),
        *((kind, STORAGE_ERROR) for kind in ["image", "file", "text"]),
        ("image", b'{"error": "expired"}'),
        ("video", b"Not Found"),
        ("text", b""),
    ],
)
def test_an_error_page_is_not_a_result(saved, expected, data):
    with pytest.raises(UnusableFile):
        inspect_result(saved(data), expected=expected, length_known=True)


@pytest.mark.parametrize(
    ("expected", "data", "facts"),
    [
        ("text", b"<!DOCTYPE html><title>Our bakery</title>", Facts("text/plain")),
        ("text", b'{"error": "is what this story is about"}', Facts("text/plain")),
        ("file", b'{"steps": 1000}', Facts("application/json")),
        ("image", b"\x01\x02 a format of tomorrow", Facts("application/octet-stream")),
        ("image", pictures.bomb(), Facts("image/png")),
        (
            "image",
            b'\xef\xbb\xbf<?xml version="1.0"?><!-- a > b --><!DOCTYPE svg [<!ENTITY a "b">]>'
            + pictures.SVG,
            Facts("image/svg+xml", 96, 64),
        ),
    ],
)
def test_an_odd_but_whole_result_is_kept(saved, expected, data, facts):
    assert inspect_result(saved(data), expected=expected, length_known=False) == facts


def test_a_careless_ending_is_excused_when_the_announced_length_arrived(saved):
    path = saved(pictures.audio("wav")[:-100])
    assert inspect_result(path, expected="audio", length_known=True).media_type == "audio/wav"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", MAKERS)
def test_corruption_never_raises_anything_else(saved, name):
    chance, whole = random.Random(name), MAKERS[name]()
    for _ in range(8):
        data = bytearray(whole)
        for _ in range(4):
            data[chance.randrange(12, min(len(data), 900))] = chance.randrange(256)
        path = saved(data)
        try:
            outcome = kind_of(inspect_upload(path).media_type)
        except UnusableFile as error:
            outcome = error.message
        assert outcome in (kind_of(sniff(path)), "audio") or outcome.startswith("This ")
