import pytest

from generations.media.thumbnails import make_thumbnail
from tests.support import pictures, recordings
from tests.support.pictures import QUARTERS, looks_like


def test_a_thumbnail_is_upright_and_knows_its_average_colour(saved):
    thumbnail = make_thumbnail(saved(pictures.photo(size=(960, 640))), "image/jpeg", longest=96)
    assert (thumbnail.width, thumbnail.height, thumbnail.data[8:12]) == (96, 64, b"WEBP")
    assert looks_like(thumbnail.data)
    assert list(bytes.fromhex(thumbnail.colour[1:])) == pytest.approx([125, 125, 80], abs=3)


def test_transparency_is_kept(saved):
    thumbnail = make_thumbnail(saved(pictures.transparent()), "image/png")
    assert pictures.quarter_colours(thumbnail.data)[0][3] == 0


def test_a_video_gets_an_upright_poster(saved):
    poster = make_thumbnail(saved(pictures.video(rotation=90)), "video/mp4")
    assert (poster.width, poster.height) == (64, 96)
    assert looks_like(poster.data, [QUARTERS[index] for index in (1, 3, 0, 2)])


@pytest.mark.parametrize("media_type", ["image/svg+xml", "image/png", "video/mp4", "audio/wav"])
def test_what_cannot_be_shown_has_none(saved, media_type):
    assert make_thumbnail(saved(pictures.SVG), media_type) is None


@pytest.mark.parametrize("blank", [(0, 0, 0), (255, 255, 255)])
def test_a_clip_that_fades_in_shows_its_picture(saved, blank):
    data = recordings.clip([blank] * 6 + [pictures.quarters()] * 6, "mp4")
    assert looks_like(make_thumbnail(saved(data), "video/mp4").data)
