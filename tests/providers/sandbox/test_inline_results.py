"""The twins whose reply holds the result: OpenAI and its copies, Gemini and OpenRouter."""

import base64
import hashlib
import re
from decimal import Decimal

import httpx
import pytest

INLINE = ("openai", "gemini", "openrouter")


@pytest.mark.parametrize("provider", INLINE)
def test_a_large_result_comes_whole_or_is_not_delivered(caller, sandbox, provider):
    sandbox.configure(result_bytes=1_000_000)
    reply = caller.submit(provider)
    data = base64.b64decode(re.search(r'"(?:b64_json|data)": "([^"]+)', reply.text)[1])
    sandbox.script("submit", "cut_reply")
    with pytest.raises(httpx.RemoteProtocolError):
        caller.submit(provider)
    whole, cut = sandbox.jobs()
    assert (len(data), whole.sha256) == (1_000_000, [hashlib.sha256(data).hexdigest()])
    assert (whole.delivered, cut.delivered) == (True, False)
    assert 1000 - sandbox.balance(provider) == 2 * cut.charged > 0


@pytest.mark.parametrize(
    ("provider", "fault", "status", "mark", "billed"),
    [
        ("openai", "blocked", 400, '"moderation_stage": "input"', False),
        ("openai", "filtered", 400, '"moderation_stage": "output"', True),
        ("openai", "fail", 500, "server_error", True),
        ("gemini", "blocked", 200, "blockReason", True),
        ("gemini", "filtered", 200, "IMAGE_SAFETY", True),
        ("gemini", "declined", 200, '"STOP"', True),
        ("gemini", "system_error", 500, "INTERNAL", False),
        ("openrouter", "blocked", 400, "block_reason", False),
        ("openrouter", "filtered", 400, "content_policy_violation", False),
        ("openrouter", "fail", 502, '"code": 502', False),
    ],
)
def test_a_refusal_has_no_picture(caller, sandbox, provider, fault, status, mark, billed):
    sandbox.script("submit", fault)
    reply = caller.submit(provider)
    assert (reply.status_code, mark in reply.text) == (status, True)
    assert not re.search("b64_json|inlineData", reply.text)
    assert (sandbox.charged() > 0, 1000 - sandbox.balance(provider)) == (billed, sandbox.charged())


@pytest.mark.parametrize(
    ("provider", "form", "status", "mark"),
    [
        ("fal", "", 403, "Exhausted balance"),
        ("replicate", "", 402, "Insufficient credit"),
        ("openai", "credit_balance_exhausted", 429, '"type": "insufficient_quota"'),
        ("openai", "billing_hard_limit_reached", 400, "billing_hard_limit_reached"),
        ("gemini", "", 402, "RESOURCE_EXHAUSTED"),
        ("gemini", "free_tier", 429, "limit: 0"),
        ("openrouter", "", 402, "openrouter_credits"),
        ("openrouter", "key_limit", 403, "limit_source"),
    ],
)
def test_no_money_takes_each_providers_forms(caller, sandbox, provider, form, status, mark):
    sandbox.configure(balance=0, no_money_as=form)
    reply = caller.submit(provider)
    assert (reply.status_code, mark in reply.text, sandbox.jobs()) == (status, True, [])
    assert "Retry-After" not in reply.headers


@pytest.mark.parametrize("provider", ["fal", "replicate", *INLINE])
def test_the_rate_limit_says_how_long_to_wait(caller, sandbox, provider):
    sandbox.configure(rate_limit=0)
    reply = caller.submit(provider)
    wait = None if provider in ("gemini", "replicate") else "60"
    assert (reply.status_code, reply.headers.get("Retry-After")) == (429, wait)
    assert ('"retryDelay": "60s"' in reply.text) == (provider == "gemini")
    assert ("resets in ~60s" in reply.text) == (provider == "replicate")


@pytest.mark.parametrize(
    ("provider", "fields"),
    [
        ("openai", {"response_format": "b64_json"}),
        ("openai", {"size": "1000x1000"}),
        ("openai", {"size": "512x512"}),
        ("openai", {"background": "transparent", "output_format": "jpeg"}),
        ("gemini", {"generationConfig": {"imageConfig": {"imageSize": "1k"}}}),
        ("gemini", {"tools": []}),
        ("openrouter", {"n": 2}),
        ("openrouter", {"mask": "a"}),
    ],
)
def test_what_the_documents_refuse_is_refused_at_no_charge(caller, sandbox, provider, fields):
    assert (caller.submit(provider, **fields).status_code, sandbox.jobs()) == (400, [])


def test_openrouter_states_its_cost_and_bills_what_it_ignores(caller, sandbox):
    reply = caller.submit("openrouter", seed=3)
    job, cost = caller.newest(), reply.json()["usage"]["cost"]
    assert (job.ignored, job.charged, cost) == (["seed"], Decimal("0.0336005"), 0.0336005)
    later = f"/openrouter/api/v1/generation?id={reply.headers['X-Generation-Id']}"
    assert caller.send("GET", later).json()["data"]["total_cost"] == cost
    credit = caller.send("GET", "/openrouter/api/v1/credits").json()["data"]
    assert credit == {"total_credits": 1000, "total_usage": cost}
    sandbox.configure(revoked=True)
    paths = ("images/models", f"images/models/{job.model}/endpoints", "models", "key")
    statuses = [caller.send("GET", f"/openrouter/api/v1/{path}").status_code for path in paths]
    assert statuses == [200, 200, 200, 401]


def test_local_ai_needs_no_key_gives_links_and_has_no_edits(caller, sandbox, png):
    sandbox.configure("openai", server="localai")
    base = f"{sandbox.base_url('openai')}/keyless/{sandbox.key}/v1"
    model = caller.http.get(f"{base}/models").json()["data"][0]["id"]
    body = {"model": model, "prompt": "a poster", "file": base64.b64encode(png()).decode()}
    link = caller.http.post(f"{base}/images/generations", json=body).json()["data"][0]["url"]
    job = caller.newest()
    assert (caller.http.get(link).content, job.charged) == (sandbox.result(job.id), 0)
    assert caller.http.post(f"{base}/images/edits", files={"image": png()}).status_code == 404


def test_stable_diffusion_cpp_reads_a_mask_as_grey(caller, sandbox, png, repainted):
    sandbox.configure("openai", server="sdcpp")
    files = {"image[]": png(), "mask": png(colour="black", right_half="white")}
    fields = {"prompt": "the sea", "quality": "high"}
    reply = caller.send("POST", "/openai/v1/images/edits", files=files, data=fields).json()
    assert ("usage" in reply, caller.newest().ignored) == (False, ["quality"])
    assert repainted() == [False, True]
