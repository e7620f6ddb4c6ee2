import base64
import io

import pytest
from defusedxml import ElementTree

from generations.media.inspection import inspect_result
from generations.media.recipes import read_recipe, with_recipe
from generations.media.thumbnails import make_thumbnail
from tests.support import pictures

RECIPE = {"prompt": "猫 </metadata> 🐈 " * 9000, "model": "kyma/flux", "options": {"seed": 7}}
FILES = {
    "png": ("image/png", pictures.picture),
    "jpeg": ("image/jpeg", pictures.photo),
    "lossy webp": ("image/webp", lambda: pictures.picture("WEBP")),
    "lossless webp": ("image/webp", lambda: pictures.picture("WEBP", lossless=True)),
    "extended webp": ("image/webp", lambda: pictures.transparent("WEBP")),
    "svg": ("image/svg+xml", lambda: pictures.SVG),
    "mp4": ("video/mp4", pictures.video),
}


def embed(data, media_type, recipe):
    return b"".join(with_recipe(io.BytesIO(data), media_type, recipe))


@pytest.mark.parametrize("name", FILES)
def test_a_recipe_comes_back_from_a_file_that_looks_the_same(saved, name):
    media_type, make = FILES[name]
    data = make()
    before, after = saved(data), saved(embed(data, media_type, RECIPE))
    assert read_recipe(before) is None
    assert read_recipe(after) == RECIPE
    assert make_thumbnail(after, media_type) == make_thumbnail(before, media_type)
    assert inspect_result(after, expected="file", length_known=False).width == 96


@pytest.mark.parametrize("name", FILES)
def test_a_new_recipe_replaces_the_old(name):
    media_type, make = FILES[name]
    data, new = make(), {"prompt": "new"}
    assert embed(embed(data, media_type, RECIPE), media_type, new) == embed(data, media_type, new)


def test_a_drawing_stays_well_formed():
    assert len(ElementTree.fromstring(embed(pictures.SVG, "image/svg+xml", RECIPE))) == 2


def test_a_format_with_no_place_for_it_is_unchanged():
    data = pictures.picture("GIF")
    assert embed(data, "image/gif", RECIPE) == data


@pytest.mark.parametrize(
    "text",
    [b"[1]", b"{", b"[" * 9999, b'{"a": NaN}', b'{"a": "\\ud800"}', b'{"a": ["\\u0000"]}', b"\xff"],
    ids=range(7),
)
def test_a_hostile_recipe_is_ignored(saved, text):
    chunk = b"studio-recipe\0" + base64.b64encode(text)
    assert read_recipe(saved(pictures.raw_png((1, 1), 8, 0, b"\0", tEXt=chunk))) is None
