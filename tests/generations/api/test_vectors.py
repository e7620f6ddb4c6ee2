import base64

import pytest
from PIL import Image

from generations.media import vectors
from generations.media.errors import UnusableFile
from tests.support import pictures


def test_a_drawing_shows_what_it_holds_and_no_file_that_it_names(tmp_path):
    red = pictures.encode(Image.new("RGB", (8, 8), "red"))
    (tmp_path / "private.png").write_bytes(red)
    (tmp_path / "drawing.svg").write_text(
        f"""<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
          viewBox="0 0 30 10">
          <defs><rect id="tile" width="10" height="10" fill="blue"/></defs>
          <use xlink:href="#tile"/>
          <image x="10" width="10" height="10" href="{tmp_path}/private.png"/>
          <image x="20" width="10" height="10"
            href="data:image/png;base64,{base64.b64encode(red).decode()}"/>
        </svg>"""
    )
    with Image.open(vectors.draw(tmp_path / "drawing.svg", tmp_path)) as image:
        assert (image.width, image.height // 10) == (1024, 34)
        seen = [image.getpixel((x, 170)) for x in (170, 512, 850)]
    assert seen == [(0, 0, 255, 255), (0, 0, 0, 0), (255, 0, 0, 255)]


def test_a_broken_drawing_is_unusable(tmp_path):
    (tmp_path / "drawing.svg").write_text("<svg><path")
    with pytest.raises(UnusableFile):
        vectors.draw(tmp_path / "drawing.svg", tmp_path)
