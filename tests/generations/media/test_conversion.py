import io
import random
import struct
import zipfile

import pytest
from PIL import Image

from generations.media import decoding
from generations.media.colours import wide_gamut_profile
from generations.media.conversion import check_fits, for_provider
from generations.media.datasets import zip_pictures
from generations.media.errors import FileTooLarge, UnusableFile
from tests.support import pictures
from tests.support.pictures import QUARTERS, encode, looks_like, quarter_colours, quarters

PNG, JPEG, WEBP = "image/png", "image/jpeg", "image/webp"


@pytest.fixture
def send(saved, tmp_path):
    def convert(data, media_types=(PNG, JPEG), max_bytes=None):
        sent = for_provider(saved(data), tmp_path, media_types=media_types, max_bytes=max_bytes)
        with Image.open(sent.path) as image:
            assert image.get_format_mimetype() == sent.media_type in media_types
            assert image.size == (sent.width, sent.height)
            assert not image.getexif()
        return sent.path.read_bytes()

    return convert


def size_of(data):
    return Image.open(io.BytesIO(data)).size


@pytest.mark.parametrize("accepted", [PNG, JPEG, WEBP])
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP", "GIF", "AVIF", "HEIF", "TIFF", "BMP"])
def test_every_format_looks_the_same_in_every_accepted_one(send, kind, accepted):
    assert looks_like(send(pictures.picture(kind), [accepted]))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "AVIF", "HEIF", "TIFF"])
def test_a_photo_arrives_upright_without_its_position(send, kind, orientation):
    sent = send(pictures.photo(kind, orientation), [PNG, JPEG, WEBP])
    assert size_of(sent) == (96, 64)
    assert looks_like(sent)


@pytest.mark.parametrize(
    ("mode", "kind"), [("CMYK", "JPEG"), ("CMYK", "TIFF"), ("LAB", "TIFF"), ("YCbCr", "TIFF")]
)
def test_other_colour_models_look_the_same(send, mode, kind):
    assert looks_like(send(encode(quarters().convert(mode), kind)))


@pytest.mark.parametrize(("mode", "kind"), [("I;16", "PNG"), ("I;16", "TIFF"), ("I;16B", "TIFF")])
def test_sixteen_bit_grey_is_scaled_not_clipped(send, mode, kind):
    grey = Image.frombytes(mode, (8, 8), b"\x90\x90" * 64)
    assert looks_like(send(encode(grey, kind)), [(144, 144, 144)] * 4, tolerance=0)


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "clear"),
    [
        (16, 0, struct.pack(">2H", 0x1234, 0x9090), b"\x12\x34"),
        (16, 2, b"\x12\x34" * 3 + b"\x90\x90" * 3, b"\x12\x34" * 3),
        (8, 2, b"\x12" * 3 + b"\x90" * 3, b"\x00\x12" * 3),
        (4, 0, b"\xf8", b"\x00\x0f"),
        (2, 0, b"\x60", b"\x00\x01"),
    ],
)
def test_a_colour_marked_transparent_is_transparent(send, depth, colour_type, row, clear):
    sent = send(pictures.raw_png((2, 2), depth, colour_type, row, tRNS=clear))
    assert [pixel[3] for pixel in quarter_colours(sent)] == [0, 255, 0, 255]


@pytest.mark.parametrize("kind", ["PNG", "WEBP", "GIF", "AVIF", "HEIF", "TIFF"])
def test_transparency_is_kept_or_else_white(send, kind):
    data = pictures.transparent(kind)
    assert [pixel[3] for pixel in quarter_colours(send(data, [JPEG, PNG]))] == [0, 255, 255, 255]
    assert looks_like(send(data, [JPEG]), [(255, 255, 255), *QUARTERS[1:]])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {"icc_profile": wide_gamut_profile(12)}) for kind in ["PNG", "JPEG", "HEIF"]),
        ("HEIF", {"color_primaries": 12, "transfer_characteristics": 13}),
    ],
)
def test_display_p3_becomes_srgb(send, kind, options):
    srgb_red_in_p3 = Image.new("RGB", (64, 64), (234, 51, 35))
    assert looks_like(send(encode(srgb_red_in_p3, kind, **options), [PNG]), [(255, 0, 0)] * 4)


def test_a_broken_profile_is_ignored(send):
    assert looks_like(send(pictures.picture("JPEG", icc_profile=b"nonsense")))


@pytest.mark.parametrize("kind", ["GIF", "MPO", "TIFF", "PNG", "WEBP"])
def test_only_the_first_of_several_pictures_is_sent(send, kind):
    data = pictures.picture(kind, save_all=True, append_images=[Image.new("RGB", (96, 64))])
    sent = send(data, [PNG, JPEG, WEBP])
    assert looks_like(sent)
    assert getattr(Image.open(io.BytesIO(sent)), "n_frames", 1) == 1


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP"])
def test_a_clean_picture_passes_byte_for_byte_but_nothing_attached_does(send, kind):
    data = pictures.picture(kind)
    assert send(data, [PNG, JPEG, WEBP]) == data
    assert b"GPS" not in send(data + b"GPS 51.5", [PNG, JPEG, WEBP])
    assert b"GPS" not in send(pictures.picture(kind, xmp=b"<GPS/>"), [PNG, JPEG, WEBP])


def test_the_longest_side_is_limited(send):
    sent = send(pictures.picture("PNG", (9000, 90)))
    assert size_of(sent) == (4096, 41)
    assert looks_like(sent)


@pytest.mark.parametrize("kind", ["PNG", "HEIF"])
def test_a_huge_picture_is_decoded_in_another_process(saved, monkeypatch, kind):
    monkeypatch.setattr(decoding, "HUGE_PIXELS", 1000)
    monkeypatch.setattr(decoding, "_render", None)
    assert looks_like(encode(decoding.decode(saved(pictures.photo(kind)), longest=96)))


@pytest.mark.parametrize("kind", ["PNG", "HEIF"])
def test_a_huge_picture_is_reduced_band_by_band(saved, monkeypatch, capsysbinary, kind):
    monkeypatch.setattr(decoding, "HUGE_PIXELS", 1000)
    monkeypatch.setattr(decoding, "_BAND_PIXELS", 1000)
    decoding._write_pixels(saved(pictures.photo(kind, size=(192, 128))), 48)
    header, _, pixels = capsysbinary.readouterr().out.partition(b"\n")
    assert header == b"RGB 48 32"
    assert looks_like(encode(Image.frombytes("RGB", (48, 32), pixels)))


@pytest.mark.parametrize("accepted", [PNG, JPEG])
def test_a_picture_shrinks_to_the_byte_limit_the_same_way_each_time(send, accepted):
    noise = encode(Image.frombytes("RGB", (400, 200), random.Random(1).randbytes(240_000)))
    sent = send(noise, [accepted], 30_000)
    assert 10_000 < len(sent) <= 30_000
    assert sent == send(noise, [accepted], 30_000)
    with pytest.raises(FileTooLarge, match="cannot be made to fit"):
        send(noise, [accepted], 100)


def test_video_passes_through_only_where_it_is_accepted(saved, tmp_path):
    path = saved(pictures.video())
    assert for_provider(path, tmp_path, media_types=["video/mp4"], max_bytes=None).path == path
    with pytest.raises(UnusableFile, match="takes PNG or JPEG here, not MP4"):
        for_provider(path, tmp_path, media_types=[PNG, JPEG], max_bytes=None)
    with pytest.raises(FileTooLarge):
        for_provider(path, tmp_path, media_types=["video/mp4"], max_bytes=100)


def test_the_quick_check_knows_what_can_be_converted():
    check_fits("image/heic", 10**8, media_types=[JPEG], max_bytes=10**6)
    with pytest.raises(UnusableFile, match="SVG"):
        check_fits("image/svg+xml", 10, media_types=[PNG], max_bytes=None)
    with pytest.raises(UnusableFile, match="takes MP4 here, not PNG"):
        check_fits(PNG, 10, media_types=["video/mp4"], max_bytes=None)


def test_a_training_zip_holds_converted_pictures_in_order(saved, tmp_path):
    paths = [saved(pictures.photo("HEIF")), saved(pictures.picture("BMP"))]
    with zipfile.ZipFile(zip_pictures(paths, tmp_path).path) as archive:
        assert archive.namelist() == ["001.jpg", "002.png"]
        assert all(looks_like(archive.read(name)) for name in archive.namelist())
    with pytest.raises(UnusableFile, match="Picture 3"):
        zip_pictures([*paths, saved(b"words")], tmp_path)
