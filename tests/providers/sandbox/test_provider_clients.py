"""The providers' own clients against the twins, which share no code with them."""

import base64
import io
import socket
from decimal import Decimal
from urllib.parse import urlsplit

import pytest
from PIL import Image


@pytest.fixture(autouse=True)
def only_the_sandbox(sandbox, monkeypatch):
    """Stop a client before it looks up any other address, its default host included."""
    own, look_up = urlsplit(sandbox.url), socket.getaddrinfo

    def guarded(host, port, *arguments, **options):
        assert (host, port) == (own.hostname, own.port)
        return look_up(host, port, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


def test_fal_client(sandbox, caller, png, repainted, monkeypatch):
    import fal_client

    # The client has no setting for these, and would put https:// before a host.
    base = sandbox.base_url("fal")
    for name in ("QUEUE_URL_FORMAT", "RUN_URL_FORMAT", "REST_URL", "CDN_URL"):
        monkeypatch.setattr(fal_client.client, name, base + "/" * name.endswith("FORMAT"))
    client = fal_client.SyncClient(sandbox.key)
    picture, mask = (
        client.upload(data, "image/png", "café 1.png", repository="fal", fallback_repository=[])
        for data in (png(), png(colour="black", right_half="white"))
    )
    model = "fal-ai/flux-pro/v1/fill"
    result = client.subscribe(model, {"prompt": "the sea", "image_url": picture, "mask_url": mask})
    job = caller.newest()
    assert caller.http.get(result["images"][0]["url"]).content == sandbox.result(job.id)
    assert (repainted(), job.charged) == ([False, True], Decimal("0.05"))
    assert client.result(model, job.id) == result

    with pytest.raises(fal_client.FalClientHTTPError, match="image_url is required"):
        client.subscribe(model, {"prompt": "the sea"})

    sandbox.configure(job_seconds=600)
    handle = client.submit("fal-ai/veo3.1", {"prompt": "waves"})
    assert isinstance(handle.status(), fal_client.Queued)
    handle.cancel()
    assert isinstance(handle.status(), fal_client.Completed)
    assert sandbox.charged() == Decimal("0.05")


def test_replicate_client(sandbox, caller, png, repainted):
    import replicate
    from replicate.exceptions import ModelError, ReplicateError

    client = replicate.Client(sandbox.key, base_url=sandbox.base_url("replicate"))
    assert client.accounts.current().username == "sandbox"
    files = {
        "image": io.BytesIO(png()),
        "mask": io.BytesIO(png(colour="black", right_half="white")),
    }
    output = client.run("ideogram-ai/ideogram-v2-turbo", {"prompt": "the sea", **files})
    assert caller.http.get(output).content == sandbox.result(caller.newest().id)
    assert repainted() == [True, False]

    version = client.models.get("stability-ai/sdxl").latest_version
    assert len(client.run(f"stability-ai/sdxl:{version.id}", {"num_outputs": 2})) == 2
    with pytest.raises(ReplicateError, match="could not be found"):
        client.run("stability-ai/sdxl", {})
    assert "llamas" in "".join(client.run("meta/meta-llama-3-8b-instruct", {"prompt": "llamas"}))
    assert client.collections.get("text-to-image").models[0].name == "flux-schnell"

    sandbox.script("submit", "blocked")
    with pytest.raises(ModelError, match="E005"):
        client.run("google/nano-banana", {"prompt": "a poster"})

    sandbox.configure(job_seconds=600)
    prediction = client.predictions.create(version=version, input={"seed": 7})
    assert client.predictions.list().results[0].input == {"seed": 7}
    prediction.cancel()
    assert (prediction.status, caller.newest().charged) == ("canceled", 0)


def test_openai_client(sandbox, caller, png, repainted):
    import openai

    base = sandbox.base_url("openai") + "/v1"
    client = openai.OpenAI(api_key=sandbox.key, base_url=base, max_retries=0)
    model = next(iter(client.models.list())).id
    made = client.images.generate(model=model, prompt="a poster", quality="low", n=2)
    job = caller.newest()
    assert base64.b64decode(made.data[1].b64_json) == sandbox.result(job.id, 1)
    assert (made.usage.output_tokens, job.charged) == (2 * 196, Decimal("0.01177"))

    clear_right, mask = Image.new("RGBA", (40, 30), "white"), io.BytesIO()
    clear_right.paste((255, 255, 255, 0), (20, 0, 40, 30))
    clear_right.save(mask, "png")
    edit = {"model": model, "prompt": "the sea", "image": [("a.png", png()), ("b.png", png())]}
    client.images.edit(**edit, mask=("mask.png", mask.getvalue()), n=1)
    assert (repainted(), len(caller.newest().inputs)) == ([False, True], 3)
    with pytest.raises(openai.BadRequestError, match="no alpha"):
        client.images.edit(**edit, mask=("mask.png", png(colour="white")))
    with pytest.raises(openai.BadRequestError, match="not of the type image/jpeg"):
        client.images.edit(**edit | {"image": ("a.jpg", png())})

    link = {"url": "data:image/png;base64," + base64.b64encode(png()).decode()}
    content = [{"type": "text", "text": "What is it?"}, {"type": "image_url", "image_url": link}]
    ask = {"messages": [{"role": "user", "content": content}], "max_completion_tokens": 100}
    (spent,) = client.chat.completions.create(model="gpt-6-luna", **ask).choices
    assert (spent.finish_reason, spent.message.content) == ("length", "")
    answer = client.chat.completions.create(model="gpt-6-luna", reasoning_effort="none", **ask)
    assert "40 × 30" in answer.choices[0].message.content

    router = client.with_options(base_url=sandbox.base_url("openrouter") + "/api/v1")
    routed = router.chat.completions.create(model="openai/gpt-6-luna", **ask)
    assert Decimal(str(routed.usage.cost)) == caller.newest().charged > 0

    sandbox.configure(balance=0)
    with pytest.raises(openai.RateLimitError) as refused:
        client.images.generate(model=model, prompt="a poster")
    assert refused.value.type == "insufficient_quota"


def test_google_client(sandbox, caller, png):
    from google import genai
    from google.genai import errors, types

    options = {"base_url": sandbox.base_url("gemini")}
    client = genai.Client(api_key=sandbox.key, vertexai=False, http_options=options)
    sandbox.configure(largest_page=3)
    assert "models/gemini-3.8-flash" in [model.name for model in client.models.list()]

    contents = ["at sunset", types.Part.from_bytes(data=png(), mime_type="image/png")]
    config = {"response_modalities": ["IMAGE"], "image_config": {"aspect_ratio": "16:9"}}
    call = {"model": "gemini-3-pro-image", "contents": contents, "config": config}
    reply = client.models.generate_content(**call)
    (picture,) = [p.inline_data for p in reply.parts if p.inline_data and not p.thought]
    assert picture.data == sandbox.result(reply.response_id)
    # 1,123 tokens in at 2 USD, 1,120 of picture at 120, and 460 of words and thoughts at 12.
    assert reply.usage_metadata.total_token_count == 1123 + 1120 + 460
    assert caller.newest().charged == Decimal("0.142166")

    config = {"system_instruction": "Be brief.", "thinking_config": {"thinking_level": "MINIMAL"}}
    ask = {"model": "gemini-3.5-flash-lite", "contents": contents, "config": config}
    assert "40 × 30" in client.models.generate_content(**ask).text

    sandbox.script("submit", "filtered")
    (refused,) = client.models.generate_content(**call).candidates
    assert refused.finish_reason is types.FinishReason.IMAGE_SAFETY
    sandbox.configure(revoked=True)
    with pytest.raises(errors.ClientError, match="API_KEY_INVALID"):
        client.models.generate_content(**call)
