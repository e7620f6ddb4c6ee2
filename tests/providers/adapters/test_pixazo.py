"""Paths, headers and bodies as Pixazo's document gives them."""

import json

import pytest

from providers.contract import Submission
from providers.errors import Refused
from tests.support.adapters import KEY, adapter_at, models_of, order_for

LINK, MASK = "https://studio.example/a.png", "https://studio.example/mask.png"
PROMPT = {"prompt": "a fox"}
SAFE = {"enable_safety_checker": True, "output_format": "jpeg"}
TUNED = {"num_inference_steps": 28, "guidance_scale": 3.5, "num_images": 2, **SAFE}
SIZED = {"width": 512, "height": 1024}
TRAINED = {"steps": 1200, "learning_rate": 0.00007}
# Model: path, the prompt and inputs, and every option.
CALLS = {
    "flux-2-pro": (
        "/flux-2-pro-text-to-image-799/v1/flux-2-pro-text-to-image-request",
        PROMPT,
        {"image_size": "landscape_4_3", "safety_tolerance": 2, **SAFE},
    ),
    "flux-2-pro-edit": (
        "/flux-2-pro-image-to-image-866/v1/flux-2-pro-image-to-image-request",
        {**PROMPT, "image_urls": [LINK]},
        {"image_size": "auto", "safety_tolerance": "2", **SAFE},
    ),
    "flux-2-pro-trainer": (
        "/flux-2-pro-text-to-image-trainer-712/v1/flux-2-pro-text-to-image-trainer-request",
        {"image_data_url": LINK},
        TRAINED,
    ),
    "flux-2-pro-edit-trainer": (
        "/flux-2-pro-image-to-image-trainer-831/v1/flux-2-pro-image-to-image-trainer-request",
        {"image_data_url": LINK},
        TRAINED,
    ),
    "flux-kontext-restore": (
        "/flux-kontext-restore-image/v1/flux-kontext-restore-image/generate",
        {"input_image": LINK},
        {"seed": 42, "output_format": "png", "safety_tolerance": 0},
    ),
    "flux-pro-1.1-ultra": (
        "/pro1.1/v1/pro1.1ultra/generateRequest",
        PROMPT,
        {"seed": 43, "num_images": 2, "safety_tolerance": "6", "aspect_ratio": "9:21", **SAFE}
        | {"enhance_prompt": False, "raw": True},
    ),
    "flux-pro": ("/flux-pro/v1/pro/textToImage", PROMPT, {"image_size": "square_hd", **TUNED}),
    "flux-dev": (
        "/flux-dev/v1/dev/textToImage",
        PROMPT,
        {"image_size": "portrait_16_9", "acceleration": "high", **TUNED},
    ),
    "flux-dev-edit": (
        "/flux-dev/v1/dev/imageToImage",
        {**PROMPT, "image_url": LINK},
        {"strength": 0.8, "acceleration": "none", **TUNED},
    ),
    "flux-fill-dev": (
        "/flux-fill-dev/v1/flux-fill/generate",
        {**PROMPT, "image": LINK, "mask": MASK},
        {"seed": 42, "guidance": 35.5, "num_outputs": 2, "num_inference_steps": 35}
        | {"megapixels": "0.25", "output_format": "webp", "output_quality": 0, "lora_scale": 0.5}
        | {"disable_safety_checker": False},
    ),
    "flux-2-klein": ("/flux-2-klein-4b/v1/generateImage", PROMPT, {"steps": 25, **SIZED}),
    "flux-2-dev": ("/generateT2I", PROMPT, {"steps": 25, **SIZED}),
    "flux-1-schnell": ("/flux-1-schnell/v1/getData", PROMPT, {"num_steps": 8, "seed": 1, **SIZED}),
    "flux-1-schnell-batch": (
        "/flux-1-schnell/v1/getDataBatch",
        PROMPT,
        {"num_steps": 4, "seed": 15, **SIZED},
    ),
}
KEYS = {"flux-2-dev": (None, "hush"), "flux-1-schnell-batch": (KEY, "hush")}
TYPES = {"integer": int, "number": float, "boolean": bool, "text": str}


def keys_in(seen):
    return seen.headers["Ocp-Apim-Subscription-Key"], seen.headers["X-Secret-Key"]


@pytest.fixture
def pixazo(server):
    return adapter_at("pixazo", server.url, secret_key="hush")


@pytest.mark.parametrize("model_id", CALLS)
def test_each_endpoint_is_called_as_documented(pixazo, server, model_id):
    path, given, options = CALLS[model_id]
    model = models_of(pixazo)[model_id]
    assert {option.key for option in model.options} == set(options)
    for option in model.options:
        if option.type == "choice":
            assert options[option.key] in [choice.value for choice in option.choices]
        else:
            assert type(options[option.key]) is TYPES[option.type]
    server.reply({"request_id": "r1", "status": "QUEUED"}, 202)
    pixazo.submit(pixazo.build(order_for(model, options, {"image": [LINK], "mask": [MASK]})))
    (seen,) = server.seen
    assert (seen.line, keys_in(seen)) == (f"POST {path}", KEYS.get(model_id, (KEY, None)))
    assert json.dumps(seen.json, sort_keys=True) == json.dumps(given | options, sort_keys=True)


def test_only_a_system_error_is_uncharged(pixazo, server):
    for status, refunded in (("ERROR", True), ("FAILED", False)):
        server.reply({"status": status, "error": "No", "output": None})
        assert pixazo.poll("flux-pro", "r1").refunded is refunded
    assert server.seen[0].line == "GET /v2/requests/status/r1"


def test_flux_2_dev_takes_its_other_path_after_a_404(pixazo, server):
    server.reply({"statusCode": 404, "message": "Resource not found"}, 404)
    server.reply({"output": LINK})
    report = pixazo.submit(Submission("flux-2-dev", "{}", "k"))
    assert (report.state, report.job_id, report.results[0].url) == ("succeeded", "", LINK)
    assert server.seen[1].line == "POST /flux-2-dev/v1/generateT2I"


@pytest.mark.parametrize("model_id", KEYS)
def test_a_wrong_secret_key_does_not_condemn_the_credential(pixazo, server, model_id):
    server.reply({"error": "Unauthorized"}, 401)
    with pytest.raises(Refused, match="secret key") as caught:
        pixazo.submit(Submission(model_id, "{}", "k"))
    assert (caught.value.cause, caught.value.scope) == ("request", "model")


def test_a_batch_is_polled_at_its_own_path_with_both_keys(server):
    pixazo = adapter_at("pixazo", server.url)
    server.reply({"requestId": "b1", "status": "queued"})
    server.reply({"status": "completed", "output": LINK})
    job_id = pixazo.submit(Submission("flux-1-schnell-batch", "{}", "k")).job_id
    assert pixazo.poll("flux-1-schnell-batch", job_id).results[0].url == LINK
    seen = server.seen[1]
    assert (seen.line, seen.json) == ("POST /flux-1-schnell/v1/checkStatus", {"requestId": "b1"})
    assert keys_in(seen) == (KEY, KEY)


def test_a_portrait_stands_upright_however_it_is_named(pixazo):
    models = models_of(pixazo)
    shapes = [models[name].option_for("shape") for name in ("flux-pro", "flux-2-pro")]
    ratios = {choice.value: choice.ratio for shape in shapes for choice in shape.choices}
    assert ratios["portrait_16_9"] == ratios["portrait_9_16"] == 9 / 16
    assert (ratios["square_hd"], ratios["landscape_4_3"]) == (1, 4 / 3)
