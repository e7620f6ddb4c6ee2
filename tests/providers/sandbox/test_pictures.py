import io
import random

import av
import pytest
from defusedxml import ElementTree
from PIL import Image

from providers.sandbox.art.scenes import SCENES, paint


@pytest.mark.parametrize("prompt", [words.split()[0] for words in SCENES])
def test_every_scene_fits_any_shape_and_follows_its_seed(prompt):
    for size in ((1, 1), (300, 2), (30, 90)):
        assert paint(prompt, size, random.Random(0)).size == size
    first, same, other = (paint(prompt, (64, 48), random.Random(n)).tobytes() for n in (1, 1, 2))
    assert first == same != other


def test_a_picture_has_the_size_and_format_asked_for(caller, sandbox):
    sandbox.configure(fast=False)
    caller.submit("pixazo", image_size="square", output_format="jpeg")
    assert (caller.picture().size, caller.picture().format) == ((512, 512), "JPEG")


def test_fill_changes_only_what_the_mask_has_white(caller, png):
    image, mask = caller.host(png()), caller.host(png(colour="black", right_half="white"))
    body = {"prompt": "sea", "image": image, "mask": mask, "output_format": "png"}
    caller.send("POST", "/pixazo/flux-fill-dev/v1/flux-fill/generate", json=body)
    picture = caller.picture()
    assert picture.crop((0, 0, 20, 30)).getcolors() == [(600, (255, 0, 0))]
    assert picture.getpixel((30, 15)) != (255, 0, 0)


def test_upscaling_enlarges_and_background_removal_leaves_alpha(caller, png):
    media = {"image": [caller.upload(png(colour="white", right_half="blue"))]}
    caller.submit("pluragen", model_id=7, media=media)
    assert (caller.picture().size, caller.picture().getpixel((70, 9))) == ((80, 60), (0, 0, 255))
    caller.submit("pluragen", model_id=9, media=media)
    assert [caller.picture().getpixel((x, 9))[3] for x in (5, 35)] == [0, 255]


def test_a_vector_model_gives_paths(caller, sandbox):
    caller.submit("kyma", model="recraft-v4-vector")
    drawing = ElementTree.fromstring(sandbox.result(caller.newest().id))
    assert {part.tag for part in drawing} == {"{http://www.w3.org/2000/svg}path"}


@pytest.mark.parametrize(("kind", "codec"), [("video", "h264"), ("audio", "mp3float")])
def test_video_and_audio_decode(caller, sandbox, kind, codec):
    caller.submit("flora", type=kind)
    with av.open(io.BytesIO(sandbox.result(caller.newest().id))) as media:
        assert media.streams[0].codec_context.name == codec
        assert list(media.decode())[-1].time > 0.9


def test_padded_results_are_valid_exact_and_unique(caller, sandbox):
    sandbox.configure(result_bytes=600_000)
    for kind in ("image", "image", "video"):
        caller.submit("flora", type=kind)
    first, second, video = (sandbox.result(job.id) for job in sandbox.jobs(hashes=False))
    assert len(first) == len(second) == len(video) == 600_000
    assert first != second
    Image.open(io.BytesIO(first)).verify()
    assert video.index(b"moov") < video.index(b"mdat")
    with av.open(io.BytesIO(video)) as media:
        assert len(list(media.decode())) == 24
