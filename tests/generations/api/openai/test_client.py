"""The real `openai` package against a running server."""

import base64
import hashlib
import io
from concurrent.futures import ThreadPoolExecutor

import httpx
import openai as errors
import pytest
from openai import OpenAI
from PIL import Image

from tests.support import pictures
from tests.support.server import wait_until

QUICK = "pixazo/flux-2-klein"
FILL = "pixazo/flux-fill-dev"


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def with_a_hole():
    image = Image.new("RGBA", (96, 64), "teal")
    image.paste((0, 0, 0, 0), (0, 0, 48, 64))
    return pictures.encode(image)


def test_image_models_are_listed(openai):
    ids = {model.id for model in openai.models.list()}
    assert ("pluragen/20" in ids, "flora/t2v-drift" in ids) == (True, False)
    assert openai.models.retrieve("kyma/recraft-v4").owned_by == "kyma"


def test_every_provider_is_reached_and_its_link_needs_no_token(openai, site, prompt):
    def make(model):
        return openai.images.generate(model=model, prompt=prompt, response_format="url").data

    models = ["pluragen/20", "imaginer/gpt-image-2", QUICK, "kyma/recraft-v4"]
    with ThreadPoolExecutor(5) as pool:
        answers = list(pool.map(make, [*models, "flora/t2i-flux-2-pro"]))
    saved = {item["id"]: item["outputs"][0]["sha256"] for item in site.generations(prompt)}
    fetched = {image.generation_id: sha256(httpx.get(image.url).content) for (image,) in answers}
    assert (len(fetched), fetched) == (5, saved)
    assert answers[0][0].b64_json is None


def test_n_images_come_whole_as_base64(openai, site, prompt):
    site.sandbox.configure("pixazo", result_bytes=700_000)
    try:
        made = openai.images.generate(model=QUICK, prompt=prompt, n=3, response_format="b64_json")
    finally:
        site.sandbox.configure("pixazo", result_bytes=0)
    (generation,) = site.generations(prompt)
    saved = [(generation["id"], output["sha256"]) for output in generation["outputs"]]
    assert [(i.generation_id, sha256(base64.b64decode(i.b64_json))) for i in made.data] == saved
    assert len(set(saved)) == 3
    assert [image.url for image in made.data] == [None] * 3


def test_what_was_paid_for_is_given_when_another_image_fails(openai, site, prompt):
    site.sandbox.script("submit", "reply", status=400, body={"error": "No"}, provider="pixazo")
    made = openai.images.generate(model=QUICK, prompt=prompt, n=2)
    ((image,), (error,)) = made.data, made.errors
    assert base64.b64decode(image.b64_json) == httpx.get(image.url).content
    assert error["type"] == "generation_error"


def test_the_transparent_area_of_the_mask_or_else_the_image_is_edited(openai, site, prompt):
    def edit(files):
        return len(openai.images.edit(model=FILL, prompt=prompt, **files).data)

    forms = [{"image": pictures.picture(), "mask": with_a_hole()}, {"image": with_a_hole()}]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(edit, forms)) == [1, 1]
    received = [Image.open(io.BytesIO(file.data)) for file in site.sandbox.inputs("pixazo")]
    masks = [image for image in received if image.mode == "L"]
    assert [(m.getpixel((10, 30)), m.getpixel((80, 30))) for m in masks] == [(255, 0)] * 2


@pytest.mark.parametrize(
    ("fields", "kind", "param"),
    [
        ({"model": errors.omit}, errors.BadRequestError, "model"),
        ({"model": "dall-e-3"}, errors.NotFoundError, "model"),
        ({"model": "flora/t2v-drift"}, errors.BadRequestError, "model"),
        ({"prompt": " "}, errors.BadRequestError, "prompt"),
        ({"n": 11}, errors.BadRequestError, "n"),
        ({"size": "large"}, errors.BadRequestError, "size"),
        ({"stream": True, "n": 0}, errors.BadRequestError, "n"),
        ({"background": "transparent"}, errors.BadRequestError, "background"),
    ],
)
def test_a_refusal_names_its_parameter(openai, prompt, fields, kind, param):
    with pytest.raises(kind) as raised:
        openai.images.generate(**{"model": QUICK, "prompt": prompt, **fields})
    assert (raised.value.param, raised.value.type) == (param, "invalid_request_error")


def test_n_images_fit_the_budget_together_or_not_at_all(openai, site, prompt):
    thrifty = openai.with_options(api_key=site.thrifty_token)
    with pytest.raises(errors.APIStatusError) as raised:
        thrifty.images.generate(model="pluragen/20", prompt=prompt, n=3)
    assert (raised.value.status_code, raised.value.code) == (402, "budget_exceeded")
    assert site.generations(prompt) == []


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ({"kind": "reply", "status": 400, "body": {"error": "No"}}, "failed"),
        ({"kind": "drop", "after": True}, "unconfirmed"),
    ],
)
def test_work_without_a_result_is_an_error_that_is_not_resent(openai, site, prompt, fault, status):
    site.sandbox.script("submit", provider="pixazo", **fault)
    with pytest.raises(errors.APIStatusError) as raised:
        openai.images.generate(model=QUICK, prompt=prompt)
    (generation,) = site.generations(prompt)
    assert (generation["status"], raised.value.code) == (status, generation["error"]["code"])
    assert generation["id"] in raised.value.message
    assert raised.value.request.headers["x-stainless-retry-count"] == "0"


def test_a_stream_gives_an_event_for_each_picture_or_the_error(openai, site, prompt):
    strict = OpenAI(base_url=openai.base_url, api_key=site.token, _strict_response_validation=True)
    asked = {"model": "pluragen/20", "prompt": prompt, "stream": True, "output_format": "webp"}
    site.sandbox.script("submit", "hold", provider="pluragen")
    with strict:
        # It opens while the provider is still at work.
        stream = strict.images.generate(**asked, n=2, partial_images=2)
        edited = strict.images.edit(**asked, image=pictures.picture())
        site.sandbox.wait_until_held()
        site.sandbox.release()
        events = [*stream, *edited]
    assert [e.type for e in events] == ["image_generation.completed"] * 2 + ["image_edit.completed"]
    for event in events:
        image = Image.open(io.BytesIO(base64.b64decode(event.b64_json)))
        assert (image.format, "{}x{}".format(*image.size)) == ("WEBP", event.size)

    site.sandbox.script("submit", "reply", status=400, body={"error": "No"}, provider="pixazo")
    with pytest.raises(errors.APIError, match="/api/v1/generations/"):
        list(openai.images.generate(model=QUICK, prompt=prompt, stream=True))


def test_waiting_calls_leave_the_server_free_for_others(openai, site, prompt):
    callers = 12  # More than the server's threads.
    site.sandbox.script("submit", "hold", times=callers, provider="pixazo")
    with ThreadPoolExecutor(callers) as pool:
        calls = [
            pool.submit(openai.images.generate, model=QUICK, prompt=prompt) for _ in range(callers)
        ]
        try:
            wait_until(lambda: len(site.generations(prompt)) == callers)
            assert not any(call.done() for call in calls)
        finally:
            site.sandbox.clear_faults()
            site.sandbox.release()
    assert len({call.result().data[0].generation_id for call in calls}) == callers
