import pytest
from PIL import Image

from generations.media.errors import UnusableFile
from generations.media.masks import check, fit_mask, from_transparency, is_blank
from tests.support import pictures

TOP_LEFT = [(255,), (0,), (0,), (0,)]


def test_a_mask_takes_the_exact_size_and_stays_black_and_white(saved, tmp_path):
    fitted = fit_mask(saved(pictures.mask()), tmp_path, size=(333, 217))
    with Image.open(fitted.path) as image:
        assert (image.format, image.size) == ("PNG", (333, 217))
        assert {value for _, value in image.getcolors()} == {0, 255}
    assert pictures.looks_like(fitted.path.read_bytes(), TOP_LEFT)


def test_what_is_transparent_in_a_stored_mask_is_left_alone(saved):
    assert is_blank(saved(pictures.encode(Image.new("RGBA", (8, 8), (255, 255, 255, 0)))))
    assert not is_blank(saved(pictures.mask()))


def test_openai_transparency_becomes_white(saved, tmp_path):
    converted = from_transparency(saved(pictures.transparent()), tmp_path)
    assert pictures.looks_like(converted.path.read_bytes(), TOP_LEFT)
    with pytest.raises(UnusableFile, match="no transparent area"):
        from_transparency(saved(pictures.mask()), tmp_path)


AREA, CLEAR = (30, 20, 50, 40), (0, 0, 0, 0)


def mask_on(ground, paint, area=AREA):
    image = pictures.quarters() if ground == "photo" else Image.new("RGBA", (96, 64), ground)
    image = image.convert("RGBA")
    image.paste(paint, area)
    return pictures.encode(image)


@pytest.mark.parametrize(
    ("ground", "paint"),
    [
        *((ground, CLEAR) for ground in ("photo", "white", "black")),
        *((CLEAR, paint) for paint in ("red", "blue", "white", "black", (255, 0, 255, 90))),
        ((255, 255, 255, 0), "white"),
        ("black", "white"),
        ((0, 0, 0, 254), "white"),
    ],
)
def test_the_area_is_found_however_it_was_marked(saved, tmp_path, ground, paint):
    fitted = fit_mask(saved(mask_on(ground, paint)), tmp_path, size=(96, 64))
    with Image.open(fitted.path) as image:
        assert (image.getbbox(), image.histogram()[255]) == (AREA, 400)


@pytest.mark.parametrize(
    ("ground", "paint", "area", "why"),
    [
        ("photo", "red", AREA, "has colours or greys"),
        ("white", "red", AREA, "has colours or greys"),
        ("grey", "white", AREA, "has colours or greys"),
        ("white", CLEAR, (0, 0, 32, 64), "painted or the transparent part"),
        ("black", CLEAR, (0, 0, 48, 64), "painted or the transparent part"),
        ("black", "black", AREA, "marks nothing"),
        (CLEAR, CLEAR, AREA, "marks nothing"),
    ],
)
def test_a_doubtful_or_empty_mask_is_refused(saved, tmp_path, ground, paint, area, why):
    path = saved(mask_on(ground, paint, area))
    with pytest.raises(UnusableFile, match=why):
        check(path)
    with pytest.raises(UnusableFile, match=why):
        fit_mask(path, tmp_path, size=(96, 64))


def test_paint_on_a_clear_layer_is_not_turned_inside_out_for_openai(saved, tmp_path):
    with pytest.raises(UnusableFile, match="paint on a clear layer"):
        from_transparency(saved(mask_on(CLEAR, "red")), tmp_path)
