import json

import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from generations.media.recipes import read_recipe
from tests.support import pictures

SETTINGS = 'Steps: 20, Sampler: Euler a, Hires prompt: "x, Seed: 1", Seed: 42, Variation seed: 7'


def png(name, text, **options):
    chunks = PngInfo()
    chunks.add_text(name, text, **options)
    return pictures.picture(pnginfo=chunks)


def commented(text, file_format, encoding="utf-16-be"):
    exif = Image.Exif()
    exif[0x8769] = {0x9286: b"UNICODE\0" + text.encode(encoding)}
    return pictures.picture(file_format, exif=exif.tobytes())


def node(kind, **inputs):
    return {"class_type": kind, "inputs": inputs}


@pytest.mark.parametrize("prompt", ["a café,\nat night", "雪の狐"])
@pytest.mark.parametrize(
    "write",
    [
        lambda text: png("parameters", text),
        lambda text: png("parameters", text, zip=True),
        lambda text: commented(text, "JPEG"),
        lambda text: commented(text, "JPEG", "utf-16-le"),
        lambda text: commented(text, "WEBP"),
    ],
)
def test_automatic1111(saved, prompt, write):
    assert read_recipe(saved(write(f"{prompt}\nNegative prompt: blurry\n{SETTINGS}"))) == {
        "prompt": prompt,
        "options": {"seed": 42, "negative_prompt": "blurry"},
        "source": "AUTOMATIC1111",
    }


REFINED = {
    "1": node("KSampler", seed=1, positive=["8", 0], latent_image=["3", 0]),
    "2": node("KSampler", seed=2, positive=["8", 0]),
    "3": node("KSamplerAdvanced", noise_seed=["4", 0], positive=["5", 0], negative=["5", 1]),
    "4": node("PrimitiveInt", value=2**63),
    "5": node("ControlNetApplyAdvanced", positive=["7", 0], negative=["6", 0]),
    "6": node("CLIPTextEncode", text="blurry"),
    "7": node("CLIPTextEncodeSDXL", text_g="a fox", text_l="fox"),
    "8": node("CLIPTextEncode", text="sharp"),
    "9": node("SaveImage", images=["1", 0]),
}
GUIDED = {
    "1": node("SamplerCustomAdvanced", noise=["2", 0], guider=["3", 0]),
    "2": node("RandomNoise", noise_seed=0),
    "3": node("BasicGuider", conditioning=["4", 0]),
    "4": node("FluxGuidance", conditioning=["5:1", 0], guidance=3.5),
    "5:1": node("CLIPTextEncode", text=["6", 0]),
    "6": node("PrimitiveStringMultiline", value="a fox") | {"is_changed": float("nan")},
}
ZEROED = {
    "1": node("KSampler", seed=5, positive=["2", 0], negative=["3", 0]),
    "2": node("CLIPTextEncode", text="a fox"),
    "3": node("ConditioningZeroOut", conditioning=["2", 0]),
}


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (REFINED, {"seed": 2**63, "negative_prompt": "blurry"}),
        (GUIDED, {"seed": 0}),
        (ZEROED, {"seed": 5}),
    ],
)
def test_comfyui(saved, graph, options):
    exif = Image.Exif()
    exif[0x0110], exif[0x010F] = f"prompt:{json.dumps(graph)}", 'workflow:{"nodes": []}'
    files = [pictures.picture(kind, exif=exif.tobytes()) for kind in ("WEBP", "JPEG")]
    for data in [png("prompt", json.dumps(graph)), *files]:
        recipe = read_recipe(saved(data))
        assert recipe == {"prompt": "a fox", "options": options, "source": "ComfyUI"}


@pytest.mark.parametrize(
    "data",
    [
        commented("Our holiday", "JPEG"),
        pictures.photo(),
        png("prompt", '{"1": {"class_type": '),
        png("prompt", json.dumps({"1": node("KSampler", seed=["1", 0], positive=["1", 0])})),
        png("prompt", json.dumps(ZEROED | {"2": node("CLIPTextEncode", text="a\0\ud800")})),
    ],
    ids=["a comment", "a photo", "cut short", "a loop", "unstorable"],
)
def test_anything_else_is_no_recipe(saved, data):
    assert read_recipe(saved(data)) is None
