"""What tools built for OpenAI's image API send, by their source, and what they need back."""

import base64
import io
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from PIL import Image

from generations.api import limits
from generations.api.openai import responses
from generations.assets import store
from generations.assets.errors import StorageUnavailable
from generations.media import formats
from generations.media.errors import UnusableFile
from generations.models import Asset, Generation, ImageCall
from providers.models import Alias
from tests.support import pictures
from tests.support.api import error_of

GENERATE, EDIT = "/v1/images/generations", "/v1/images/edits"
B64 = {"response_format": "b64_json"}
GPT = {"model": "gpt-image-1"}
AUTO = {"quality": "auto", "size": "auto"}

# The tool, its fields apart from the prompt, and the multipart field of an edit's picture.
REQUESTS = [
    ("Open WebUI, as installed", {"model": "dall-e-2", "n": 1, "size": "512x512", **B64}, None),
    ("Open WebUI, GPT Image", {**GPT, "n": 2, "size": "auto"}, None),
    ("Open WebUI, edit", {**GPT, "n": 1, "background": "opaque"}, "image"),
    ("n8n, DALL·E", {"model": "dall-e-3", "quality": "hd", "style": "natural", **B64}, None),
    ("n8n, links", {"model": "dall-e-3", "size": "1792x1024", "response_format": "url"}, None),
    ("n8n, GPT Image", {"model": "gpt-image-1.5", "quality": "medium", "size": "1024x1536"}, None),
    (
        "n8n, edit",
        {**GPT, "n": 1, "size": "1024x1024", "output_compression": 100, "quality": "auto"},
        "image[]",
    ),
    (
        "LibreChat",
        {**GPT, **AUTO, "background": "auto", "output_format": "webp", "output_compression": 100},
        None,
    ),
    ("LibreChat, edit", {**GPT, **AUTO}, "image[]"),
    ("LobeChat, edit", {**GPT, "input_fidelity": "high"}, "image"),
    ("LiteLLM, edit", {"quality": "low", "user": "ada"}, "image[]"),
    (
        "Vercel AI SDK",
        {**GPT, "n": 1, "moderation": "low", "output_format": "jpeg", "output_compression": 60},
        None,
    ),
]


def answer(response):
    body = json.loads(response.getvalue())
    assert response.status_code == 200, body
    return body


def content(image):
    """As Open WebUI reads it: the link where there is one, and otherwise the base64."""
    data = base64.b64decode(image.get("b64_json", ""))
    if "url" not in image:
        return data
    fetched = Client().get(image["url"])
    assert fetched["Content-Type"] == image["media_type"]
    linked = fetched.getvalue()
    assert data in (b"", linked)
    return linked


def data_url(data):
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"


def test_each_tool_gets_pictures_that_it_can_open(tool, team, subtests):
    team.connect("pluragen")
    Alias.objects.create(name="default", model_id="pluragen/20")
    for name, fields, file_field in REQUESTS:
        with subtests.test(name):
            body = {"prompt": name, **fields}
            if file_field:
                body[file_field] = SimpleUploadedFile("blob", pictures.picture())
            made = answer(tool.post(EDIT, body) if file_field else tool.send(GENERATE, body))
            images = [Image.open(io.BytesIO(content(image))) for image in made["data"]]
            wanted = fields.get("output_format", "png")
            assert [image.format.lower() for image in images] == [wanted] * fields.get("n", 1)
            assert (made["output_format"], made["model"]) == (wanted, "pluragen/20")
            assert made["size"] == "{}x{}".format(*images[0].size)
            # LobeChat reads the details without looking whether they are there.
            assert made["usage"]["input_tokens_details"] == {"image_tokens": 0, "text_tokens": 0}
            paid = sum(row.cost_usd for row in Generation.objects.filter(prompt=name))
            assert float(made["usage"]["cost_usd"]) == float(paid) > 0
    assert tool.get("/v1/models").json()["data"][-1]["id"] == "default"


def test_a_conversion_changes_the_copy_and_never_loses_the_picture(tool, team, monkeypatch):
    team.connect("imaginer")

    def make(**fields):
        body = {"model": "gpt-image-2", "prompt": "A fox", **fields}
        (image,) = answer(tool.send(GENERATE, body))["data"]
        return image

    small, large = (make(output_format="jpeg", output_compression=level) for level in (5, 95))
    assert len(content(small)) * 2 < len(content(large))
    assert {asset.blob.media_type for asset in Asset.objects.all()} == {"image/png"}

    def fail(*args):
        raise UnusableFile("Damaged")

    monkeypatch.setattr(formats, "convert", fail)
    kept = make(output_format="webp")
    assert (kept["media_type"], content(kept)[:4]) == ("image/png", b"\x89PNG")

    assert Client().get(kept["url"].replace("~", "~x", 1)).status_code == 404
    monkeypatch.setattr(limits, "LINK_LIFETIME", timedelta())
    assert Client().get(kept["url"]).status_code == 404


def test_pictures_that_storage_withheld_go_to_the_next_call(tool, team, monkeypatch):
    def down(*args):
        raise StorageUnavailable("no connection")

    team.connect("pluragen")
    body = {"model": "pluragen/20", "prompt": "A fox"}
    with monkeypatch.context() as outage:
        outage.setattr(store, "read", down)
        assert error_of(tool.send(GENERATE, body), 503)["code"] == "storage_unavailable"
    (image,) = answer(tool.send(GENERATE, body))["data"]
    assert image["generation_id"] == Generation.objects.get().uid


def test_a_vector_comes_as_pixels_unless_svg_is_asked_for(tool, team):
    team.connect("kyma")
    body = {"model": "recraft-v4-vector", "prompt": "A fox", "size": "1536x1024", **B64}
    (drawn,) = answer(tool.send(GENERATE, body))["data"]
    image = Image.open(io.BytesIO(content(drawn)))
    kept = Asset.objects.get().blob
    assert (kept.media_type, image.format) == ("image/svg+xml", "PNG")
    assert image.width / image.height == pytest.approx(kept.width / kept.height, abs=0.01)
    assert len(image.getcolors(2**24)) > 3
    again = answer(responses.images(ImageCall.objects.get(), "b64_json", ""))
    assert again["data"] == [drawn]
    (vector,) = answer(tool.send(GENERATE, body | {"output_format": "svg"}))["data"]
    assert b"<svg" in content(vector)


def test_an_edit_in_json_takes_data_urls(tool, team):
    team.connect("pluragen", "pixazo")
    # Larger than any other JSON body may be.
    large = pictures.encode(Image.new("RGB", (1000, 900), "teal"), compress_level=0)
    url = data_url(pictures.picture())
    for fields in [
        {"images": [{"image_url": data_url(large)}, {"image_url": {"url": url}}]},
        {"image": url.rstrip("="), "mask": None},
        {"image": {"type": "image_url", "url": url}, "n": 1},
    ]:
        answer(tool.send(EDIT, {"model": "pluragen/20", "prompt": "A hat", **fields}))
    sent = [[i.asset.blob.size for i in g.inputs.all()] for g in Generation.objects.order_by("id")]
    size = len(pictures.picture())
    assert sent == [[len(large), size], [size], [size]]
    masked = {"images": [{"image_url": url}], "mask": {"image_url": url}}
    refused = tool.send(EDIT, {"model": "flux-fill-dev", "prompt": "A hat", **masked})
    assert "no transparent area" in error_of(refused, 400)["message"]


def test_what_cannot_be_met_is_refused_before_any_charge(script, monkeypatch, subtests):
    monkeypatch.setattr(limits, "JSON_EDIT_BYTES", 5000)
    for path, fields, status, cause in [
        (GENERATE, {"model": None}, 400, "studio addalias default"),
        (GENERATE, {"model": "dall-e-3"}, 404, "studio addalias default"),
        (GENERATE, {"background": "transparent"}, 400, "cannot make a transparent"),
        (GENERATE, {"background": "transparent", "output_format": "jpeg"}, 400, "JPEG"),
        (GENERATE, {"background": ["red"]}, 400, "background"),
        (GENERATE, {"output_format": "svg"}, 400, "draws no SVG"),
        (GENERATE, {"output_format": "gif"}, 400, "output_format"),
        (GENERATE, {"output_compression": 101}, 400, "output_compression"),
        (GENERATE, {"qualty": "high"}, 400, "qualty"),
        (EDIT, {}, 400, "1 to 16 pictures"),
        (EDIT, {"images": ["data:"] * 17}, 400, "1 to 16 pictures"),
        (EDIT, {"images": [{"image_url": "https://example.com/a.png"}]}, 400, "fetches no links"),
        (EDIT, {"images": [{"file_id": "file-1"}]}, 400, "file ids"),
        (EDIT, {"image": "data:image/png;base64,é!"}, 400, "base64"),
        (EDIT, {"image": data_url(b"\x00 no picture")}, 400, "image:"),
        (EDIT, {"image": data_url(b"x"), "prompt": "\x00"}, 400, "NUL"),
        (EDIT, {"image": data_url(bytes(5000))}, 413, "multipart"),
    ]:
        with subtests.test(cause):
            response = script.send(path, {"model": "pluragen/20", "prompt": "A fox", **fields})
            assert cause in error_of(response, status)["message"]
    assert not Generation.objects.exists()


def test_a_caption_beside_a_picture_is_not_given_as_one(tool, team, sandbox):
    team.connect("fal")
    Image.new("RGB", (8, 8), "red").save(file := io.BytesIO(), "PNG")
    url = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    sandbox.script("result", "reply", body={"image": {"url": url}, "caption": "Red"})
    reply = json.loads(
        tool.send(GENERATE, {"model": "fal/fal-ai/flux/dev", "prompt": "A"}).getvalue()
    )
    assert ([image["media_type"] for image in reply["data"]], Asset.objects.count()) == (
        ["image/png"],
        2,
    )
