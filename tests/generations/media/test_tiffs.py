import struct

import pytest
from PIL import Image

from generations.media.decoding import decode
from generations.media.errors import UnusableFile
from generations.media.inspection import inspect_upload
from tests.support.pictures import STORED, encode, quarters

GREY = {256: 2, 257: 1, 258: 8, 259: 1, 262: 1, 277: 1, 278: 1}


def tiff(pixels, tags, *, then=None, under=None, order="<"):
    """A page that Pillow cannot write, with another after it or under it."""

    def directory(own, following=0):
        own = GREY | {273: 8, 279: len(pixels)} | own
        entries = [struct.pack(f"{order}HHIHH", tag, 3, 1, own[tag], 0) for tag in sorted(own)]
        return (
            struct.pack(f"{order}H", len(own))
            + b"".join(entries)
            + struct.pack(f"{order}I", following)
        )

    second, place = directory(then or under or {}), 8 + len(pixels)
    first = directory(tags | ({330: place} if under else {}), place if then else 0)
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, place + len(second))
    return head + pixels + second + first


@pytest.mark.parametrize("mode", ["L", "RGBA"])
def test_an_uncompressed_page_is_upright_in_every_orientation(saved, mode):
    upright = quarters().convert(mode)
    for orientation, turn in STORED.items():
        path = saved(encode(upright.transpose(turn), "TIFF", tiffinfo={274: orientation}))
        assert decode(path, longest=96) == upright.convert("RGB"), orientation


@pytest.mark.parametrize(
    "data",
    [
        tiff(b"\xff\xff\0\0", {258: 16, 262: 0}),
        tiff(struct.pack(">2f", 0, 1), {258: 32, 339: 3}, order=">"),
        tiff(b"\0\xff", {254: 1, 256: 1}, then={254: 0}),
    ],
    ids=["zero is white", "big-endian floats", "a preview first"],
)
def test_an_unusual_page_is_read_as_it_is_meant(saved, data):
    assert decode(saved(data), longest=96).convert("L") == Image.frombytes("L", (2, 1), b"\0\xff")


@pytest.mark.parametrize(
    "data",
    [
        tiff(b"ab", {254: 1, 50706: 1}),
        tiff(b"ab", {254: 1}, under={262: 32803}, order=">"),
        tiff(b"ab", {}, then={259: 65535}),
        tiff(b"CR\2\0", {}),
        b"IIRO\x08" + bytes(99),
        b"IIU\0\x18" + bytes(99),
        b"FUJIFILMCCD-RAW 0201" + bytes(99),
        b"\0\0\0\x18ftypcrx \0\0\0\1crx isom",
    ],
    ids=["DNG", "NEF", "PEF", "CR2", "ORF", "RW2", "RAF", "CR3"],
)
def test_a_raw_photo_is_refused_as_one(saved, data):
    with pytest.raises(UnusableFile, match="raw photo"):
        inspect_upload(saved(data))


def test_a_whole_page_that_cannot_be_read_is_described(saved):
    with pytest.raises(UnusableFile, match=r"is 8-bit CMYK with transparency.*Export it as a PNG"):
        inspect_upload(saved(tiff(bytes(10), {262: 5, 277: 5, 338: 1})))
