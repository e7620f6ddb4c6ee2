import pytest
from PIL import Image

from generations.media.errors import UnusableFile
from generations.media.masks import fit_mask, from_transparency, is_blank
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
