import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from generations.api.openai import translation
from generations.api.openai.inputs import EditInputs
from generations.api.openai.schemas import ImageRequest
from generations.lifecycle.validation import Checker
from generations.models import Asset, Blob, Generation
from providers.models import ProviderModel
from tests.support import pictures
from tests.support.api import Script, error_of

DEFAULTS = {"quality": "standard", "style": "vivid", "background": "auto", "user": "ada"}
BANANA = "imaginer/nano-banana-2"
CASES = [
    ("pluragen/20", {"size": "1792x1024"}, [{"aspect_ratio": "16:9"}]),
    ("pluragen/20", {"size": "auto", "output_format": None, **DEFAULTS}, [{}]),
    ("pluragen/20", {"output_format": "jpeg"}, [{"output_format": "jpg"}]),
    ("pluragen/5", {"n": 2, "seed": 7}, [{"seed": 7}]),
    ("pluragen/7", {"size": "1024x1024"}, [{}]),
    ("imaginer/gpt-image-1.5", {"quality": "hd"}, [{"quality": "high"}]),
    ("imaginer/gpt-image-2", {"quality": "high", "style": "natural"}, [{"quality": "medium"}]),
    ("imaginer/gpt-image-2", {"quality": "auto", "style": "dynamic"}, [{"style": "dynamic"}]),
    (BANANA, {"size": "3840x2160", "quality": "high"}, [{"ratio": "16:9", "quality": "4K"}]),
    (BANANA, {"size": "2048x2048"}, [{"ratio": "1:1", "quality": "2K"}]),
    (BANANA, {"size": "1792x1024"}, [{"ratio": "16:9", "quality": "1K"}]),
    (BANANA, {"size": "4096x4096", "quality": "2K"}, [{"ratio": "1:1", "quality": "2K"}]),
    (BANANA, {"size": "4K"}, [{"quality": "4K"}]),
    ("pluragen/20", {"output_format": "webp"}, [{"output_format": "png"}]),
    ("pluragen/9", {"background": "transparent"}, [{}]),
    ("kyma/recraft-v4", {"style": "natural", "seed": "auto"}, [{}]),
    ("kyma/recraft-v4", {"size": "3840x2160"}, [{"size": "3840x2160"}]),
    ("kyma/recraft-v4", {"n": 3, "size": "1536x1024"}, [{"size": "1536x1024"}]),
]


def file(data=None):
    return SimpleUploadedFile("picture.png", data or pictures.picture())


def options_for(slug, fields, from_form=False):
    model, body = ProviderModel.objects.get(slug=slug), ImageRequest(**fields)
    return [r.options for r in translation.requests_for(model, body, {}, from_form=from_form)]


def test_parameters_become_the_models_own_options(team):
    team.connect("pluragen", "imaginer", "kyma")
    assert [options_for(slug, fields) for slug, fields, _ in CASES] == [c[2] for c in CASES]
    typed = options_for("pluragen/5", {"seed": "7", "enhance_prompt": "true"}, from_form=True)
    assert typed == [{"seed": 7, "enhance_prompt": True}]


def test_every_model_accepts_hints_formats_and_4k(team):
    team.connect("pluragen", "imaginer", "pixazo", "kyma", "flora")
    autos = dict.fromkeys(["size", "quality", "style", "background", "output_format"], "auto")
    hints = {
        "size": "2160x3840",
        "quality": "high",
        "style": "natural",
        "moderation": "low",
        "background": "opaque",
        "input_fidelity": "high",
        "output_format": "webp",
        "output_compression": 40,
    }
    checker, providers = Checker(team.member), set()
    for model in ProviderModel.objects.filter(kind="image"):
        if model.description.purpose == "create":
            for fields in (autos, hints):
                body = ImageRequest(prompt="A fox", **fields)
                (request,) = translation.requests_for(model, body, {}, from_form=False)
                providers.add(checker.check(request).model.provider)
    assert len(providers) == 5


def test_images_fill_a_models_inputs_in_order(team):
    team.connect("pluragen")
    model = ProviderModel.objects.get(slug="pluragen/3").description
    sent = EditInputs([file(pictures.picture(size=(width, 64))) for width in (80, 96)])
    with sent.as_inputs(team.member, model) as inputs:
        widths = {key: Asset.objects.get(uid=uid).blob.width for key, (uid,) in inputs.items()}
    assert widths == {"character_image": 80, "target_image": 96}


def test_files_are_told_apart_by_their_bytes():
    same, other = EditInputs([file()]).digests(), EditInputs([file(pictures.mask())]).digests()
    assert EditInputs([file()]).digests() == same != other
    assert EditInputs([file()], file()).digests() != EditInputs([file(), file()]).digests()


@pytest.mark.parametrize(
    ("model", "fields", "param", "cause"),
    [
        ("flux-dev", {}, "image", "no image"),
        ("flux-dev-edit", {"image": "a name"}, "image", "as a file"),
        ("flux-dev-edit", {"image": b"\x00 not a picture"}, "image", "image:"),
        ("flux-dev-edit", {"image[]": pictures.picture()}, "image", "1 at most"),
        ("flux-dev-edit", {"mask": pictures.transparent()}, "mask", "takes no mask"),
        ("flux-dev-edit", {"markup": pictures.picture()}, "markup", "Files go in"),
        ("flux-dev-edit", {"strength": "much"}, "strength", "number"),
        ("flux-dev-edit", {"n": "9" * 5000}, "n", "n:"),
        ("flux-dev-edit", {"prompt": "a\x00"}, "prompt", "NUL"),
        ("flux-fill-dev", {}, "mask", "needs a mask"),
        ("flux-fill-dev", {"mask": pictures.mask()}, "mask", "no transparent area"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_edit_names_its_parameter_and_keeps_nothing(team, model, fields, param, cause):
    team.connect("pixazo")
    form = {"model": f"pixazo/{model}", "prompt": "A hat", "image": pictures.picture(), **fields}
    form = {name: file(v) if isinstance(v, bytes) else v for name, v in form.items()}
    error = error_of(Script(team.member).post("/v1/images/edits", form), 400)
    assert (error["param"], cause in error["message"]) == (param, True)
    assert not any(table.objects.exists() for table in (Generation, Asset, Blob))
