"""OpenAI, Gemini and OpenRouter: replies written out from their documents, then their twins."""

import io
import json
import math
from decimal import Decimal

import pytest
from django.urls import reverse
from PIL import Image

from generations.models import Basis
from providers import credentials, pricing
from providers.contract import Submission
from providers.errors import BalanceHidden, NotAccepted, OutcomeUnknown, Refused
from providers.models import Credential, Price, ProviderModel
from tests.support import books
from tests.support.adapters import adapter_at, models_of

PICTURES = {
    "openai": "gpt-image-2.6-flare",
    "gemini": "gemini-nano-banana-2.1",
    "openrouter": "google/gemini-nano-banana-2.1",
}
TEXTS = {
    "openai": "gpt-6-luna",
    "gemini": "gemini-3.5-flash-lite",
    "openrouter": "openai/gpt-6-luna",
}
each_provider = pytest.mark.parametrize("slug", PICTURES)


@pytest.fixture
def answer(server):
    def answer(slug, body, status=200, headers=None, model=None, request=None, **settings):
        server.reply(body, status, headers)
        submission = Submission(model or PICTURES[slug], json.dumps(request or {}), "key")
        return adapter_at(slug, server.url, **settings).submit(submission)

    return answer


def png(colour, right=None):
    picture = Image.new("RGB", (64, 64), colour)
    picture.paste(right or colour, (32, 0, 64, 64))
    picture.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def repainted_halves(sandbox):
    picture = Image.open(io.BytesIO(sandbox.result(sandbox.jobs()[-1].id))).convert("RGB")
    points = [(picture.width * quarter // 4, picture.height // 2) for quarter in (1, 3)]
    return [math.dist(picture.getpixel(point), (255, 0, 0)) > 20 for point in points]


def half_masked(team):
    return {"image": [team.upload(png("red"))], "mask": [team.upload(png("black", "white"))]}


def google(status, message="No", **more):
    return {"error": {"status": status, "message": message, **more}}


def routed(code, **metadata):
    return {"error": {"code": code, "message": "No", "metadata": metadata}}


@pytest.mark.parametrize(
    ("slug", "status", "body", "kind", "detail"),
    [
        ("openai", 429, {"error": {"type": "insufficient_quota"}}, Refused, "balance"),
        ("openai", 429, {"error": {"code": "project_spend_limit_exceeded"}}, Refused, "balance"),
        ("openai", 400, {"error": {"code": "billing_hard_limit_reached"}}, Refused, "balance"),
        ("openai", 422, {"error": {"type": "budget_exceeded", "code": "422"}}, Refused, "balance"),
        ("openai", 400, {"error": "Incorrect API key provided.", "code": "x"}, Refused, "key"),
        ("openai", 429, {"error": {"code": "rate_limit_exceeded"}}, NotAccepted, "rate"),
        ("openai", 503, {"error": {"code": "server_is_overloaded"}}, NotAccepted, ""),
        ("openai", 500, {"error": {"code": "server_error"}}, OutcomeUnknown, None),
        (
            "gemini",
            400,
            google("INVALID_ARGUMENT", details=[{"reason": "API_KEY_INVALID"}]),
            Refused,
            "key",
        ),
        ("gemini", 400, google("INVALID_ARGUMENT"), Refused, "request"),
        ("gemini", 403, google("PERMISSION_DENIED"), Refused, "key"),
        ("gemini", 402, google("RESOURCE_EXHAUSTED"), Refused, "balance"),
        (
            "gemini",
            429,
            google("RESOURCE_EXHAUSTED", "requests, limit: 0, model"),
            Refused,
            "balance",
        ),
        (
            "gemini",
            429,
            google("RESOURCE_EXHAUSTED", "Check billing. limit: 10"),
            NotAccepted,
            "rate",
        ),
        ("gemini", 503, google("UNAVAILABLE"), NotAccepted, ""),
        ("gemini", 504, google("DEADLINE_EXCEEDED"), OutcomeUnknown, None),
        (
            "openrouter",
            402,
            routed(402, limit_source="openrouter_in_flight_budget"),
            NotAccepted,
            "concurrency",
        ),
        ("openrouter", 402, routed(402, limit_source="openrouter_credits"), Refused, "balance"),
        ("openrouter", 403, routed(403, limit_source="key_budget"), Refused, "balance"),
        ("openrouter", 403, routed(403), Refused, "request"),
        ("openrouter", 529, routed(529), NotAccepted, ""),
        ("openrouter", 500, routed(500), OutcomeUnknown, None),
    ],
)
def test_each_documented_error_has_its_meaning(answer, slug, status, body, kind, detail):
    with pytest.raises(kind) as caught:
        answer(slug, body, status)
    assert getattr(caught.value, "cause", getattr(caught.value, "limit", None)) == detail


def test_gemini_names_its_wait_in_the_body(answer):
    with pytest.raises(NotAccepted) as caught:
        answer("gemini", google("RESOURCE_EXHAUSTED", details=[{}, {"retryDelay": "31s"}]), 429)
    assert caught.value.retry_after == 31


def test_costs_follow_the_documented_formulas(answer):
    data = {"data": [{"b64_json": "AAAA"}]}
    usage = {"input_tokens_details": {"text_tokens": 10, "image_tokens": 100}, "output_tokens": 200}
    assert answer("openai", data | {"usage": usage}).cost.amount == Decimal("0.00685")
    assert answer("openai", data | {"usage": usage}, model="gpt-image-9").cost is None
    assert answer("openai", data | {"usage": usage}, server="localai").cost is None
    ticks = {"usage": {"cost_in_usd_ticks": 400_000_000}}
    assert answer("openai", data | ticks, server="xai").cost.amount == Decimal("0.04")
    header = {"x-litellm-response-cost": "1.5e-02"}
    assert answer("openai", data, headers=header).cost.amount == Decimal("0.015")

    cached = {"cached_tokens": 400, "cache_write_tokens": 200}
    usage = {"prompt_tokens": 1000, "completion_tokens": 100, "prompt_tokens_details": cached}
    said = {"choices": [{"message": {"content": "Hi"}}], "usage": usage}
    report = answer("openai", said, model="gpt-6-luna", request={"messages": []})
    assert report.cost.amount == Decimal("0.000119")

    usage = {"cost": 0.001, "cost_details": {"upstream_inference_cost": 0.03}}
    for own_key, total in ((False, "0.001"), (True, "0.031")):
        report = answer("openrouter", data | {"usage": usage | {"is_byok": own_key}})
        assert report.cost.amount == Decimal(total)

    parts = [{"inlineData": {"data": "AAAA"}, "thought": True}, {"inlineData": {"data": "BBBB"}}]
    usage = {
        "promptTokenCount": 10,
        "candidatesTokenCount": 1200,
        "thoughtsTokenCount": 20,
        "candidatesTokensDetails": [{"modality": "IMAGE", "tokenCount": 1120}],
    }
    report = answer(
        "gemini", {"candidates": [{"content": {"parts": parts}}], "usageMetadata": usage}
    )
    assert (report.cost.amount, len(report.results)) == (Decimal("0.034365"), 1)


@each_provider
@pytest.mark.parametrize("fault", ["blocked", "filtered", "declined"])
def test_moderation_fails_one_job_and_spares_the_key(team, sandbox, slug, fault):
    sandbox.script("submit", fault)
    generation = team.finish(f"{slug}/{PICTURES[slug]}")
    assert (generation.status, generation.error_code) == ("failed", "moderated")
    assert Credential.objects.get().health == "ok"
    assert books.held() == 0
    assert books.spent() >= sandbox.charged()
    assert generation.jobs.get().possibly_charged == bool(sandbox.charged())


@each_provider
def test_no_money_fails_at_once(team, sandbox, slug):
    sandbox.configure(balance=0)
    generation = team.finish(f"{slug}/{PICTURES[slug]}")
    assert (generation.status, len(sandbox.requests("submit"))) == ("failed", 1)
    assert Credential.objects.get().health == "empty"


@each_provider
def test_a_text_model_reads_a_picture_and_its_instructions(team, sandbox, slug):
    picture, options = team.upload(), {"system": "Be brief."}
    generation = team.finish(f"{slug}/{TEXTS[slug]}", inputs={"image": [picture]}, options=options)
    (job,) = sandbox.jobs()
    assert (generation.status, generation.cover.blob.kind) == ("succeeded", "text")
    assert (job.inputs, books.spent()) == ([picture.blob_id], job.charged)
    assert "Be brief." in json.dumps(job.parameters)


@pytest.mark.parametrize("slug", ["openai", "gemini"])
def test_without_usage_the_cost_stays_an_estimate(team, sandbox, slug):
    sandbox.script("submit", "no_usage")
    generation = team.finish(f"{slug}/{PICTURES[slug]}")
    assert (generation.status, generation.cost_basis) == ("succeeded", Basis.ESTIMATE)
    assert generation.cost_amount > 0


def test_openrouter_is_asked_later_for_a_cost_that_it_left_out(team, sandbox):
    sandbox.script("submit", "no_usage")
    sandbox.script("billing", "reply", status=404, body=routed(404))
    generation = team.finish(f"openrouter/{PICTURES['openrouter']}")
    team.step(2)
    assert (generation.status, generation.output_count) == ("succeeded", 1)
    assert (generation.cost_basis, books.spent()) == (Basis.PROVIDER, sandbox.charged())


def test_geminis_free_errors_are_tried_a_few_times(team, sandbox):
    sandbox.script("submit", "500", times=-1)
    generation = team.finish(f"gemini/{PICTURES['gemini']}")
    assert (generation.status, len(sandbox.requests("submit")), books.spent()) == ("failed", 5, 0)


def test_each_picture_is_a_call_and_white_marks_what_changes(team, sandbox):
    model = f"openai/{PICTURES['openai']}"
    generation = team.finish(model, inputs=half_masked(team), options={"n": 2})
    assert (generation.output_count, len(sandbox.jobs())) == (2, 2)
    assert repainted_halves(sandbox) == [False, True]


@pytest.mark.parametrize(
    ("slug", "model", "options", "price"),
    [
        ("openai", "gpt-image-2.5-flare", {"quality": "high", "size": "1024x1024"}, "0.054"),
        ("openai", "gpt-image-2.5-flare", {"quality": "low", "size": "2048x2048"}, "0.013"),
        ("gemini", "gemini-nano-banana-2.1", {"imageSize": "4K"}, "0.114"),
        ("openrouter", "google/gemini-nano-banana-2.1", {}, "0.034"),
        ("openrouter", "black-forest-labs/flux-3-image", {"resolution": "2K"}, "0.096"),
    ],
)
def test_the_quote_follows_size_and_quality(sandbox, slug, model, options, price):
    # Where the prompt is priced, 250 tokens of it are in the quote.
    described = models_of(adapter_at(slug, sandbox.base_url(slug), sandbox.key))[model]
    assert round(pricing.listed(described, options, "A fox").amount, 3) == Decimal(price)


@pytest.mark.parametrize(
    ("slug", "words", "model"),
    [
        ("openai", "flare 2026", "gpt-image-2.5-flare-2026-09-08"),
        ("gemini", "3.8", "gemini-3.8-flash"),
        ("openrouter", "text only", "sandbox/text-only"),
        ("openrouter", "FLUX", "black-forest-labs/flux-3-image"),
    ],
)
def test_a_model_is_found_and_described(sandbox, slug, words, model):
    adapter = adapter_at(slug, sandbox.base_url(slug), sandbox.key)
    assert [found.id for found in adapter.search(words)] == [model]
    assert pricing.listed(adapter.describe(model), {"quality": "low"}).amount > 0
    with pytest.raises(Refused) as caught:
        adapter.describe("no/such")
    assert caught.value.cause == "not_found"


def test_openrouter_proves_a_key_and_may_hide_its_balance(sandbox):
    with pytest.raises(Refused):
        adapter_at("openrouter", sandbox.base_url("openrouter"), "wrong").check_key()
    adapter = adapter_at("openrouter", sandbox.base_url("openrouter"), sandbox.key)
    sandbox.configure(billing_access=True)
    assert adapter.balance().amount == sandbox.balance("openrouter")
    sandbox.configure(billing_access=False)
    with pytest.raises(BalanceHidden):
        adapter.balance()


@pytest.mark.parametrize(
    ("server", "settings", "model"),
    [
        ("localai", {"server": "localai"}, "stablediffusion"),
        ("localai", {}, "flux.1-dev"),
        ("sdcpp", {}, "sd-cpp-local"),
    ],
)
def test_a_copy_works_with_no_key_at_the_admins_price(team, sandbox, server, settings, model):
    sandbox.configure("openai", server=server)
    base_url = f"{sandbox.base_url('openai')}/keyless/{sandbox.key}"
    credential = Credential(provider="openai", name="Local", base_url=base_url)
    credentials.configure(credential, "", settings)
    credentials.save(credential, credentials.verify(credential))
    row = ProviderModel.objects.get(slug=f"openai/{model}")
    assert pricing.quote(row, {}) is None
    Price.objects.create(model=row, amount=0)
    made = team.finish(row.slug, options={"size": "512x512"})
    assert (made.status, made.cost_amount) == ("succeeded", 0)
    filled = team.finish(row.slug, inputs=half_masked(team))
    if server == "localai" and not settings:
        assert "set its kind" in filled.error_message
    else:
        assert (filled.status, repainted_halves(sandbox)) == ("succeeded", [False, True])
    assert not any(job.ignored for job in sandbox.jobs())
    assert not any("authorization" in request.headers for request in sandbox.requests())


def test_openai_itself_needs_a_key_and_a_kind_of_server_must_be_known(sandbox):
    with pytest.raises(credentials.InvalidCredential, match="empty"):
        credentials.configure(Credential(provider="openai"), "", {})
    with pytest.raises(Refused, match="localai"):
        models_of(adapter_at("openai", sandbox.base_url("openai"), sandbox.key, server="lokal"))


@pytest.mark.parametrize(
    ("kind", "line", "member"),
    [
        ("xai", "POST /v1/images/edits", "image"),
        ("together", "POST /v1/images/generations", "image_url"),
    ],
)
def test_a_copy_that_edits_in_json_gets_its_own_form(team, server, kind, line, member):
    credential = Credential(provider="openai", name="Copy", base_url=server.url)
    credentials.configure(credential, "a-key", {"server": kind, "models": "painter"})
    server.reply([{"id": "a listing in another shape"}])
    credentials.save(credential, credentials.verify(credential))
    server.reply({"data": [{"url": f"{server.url}/result"}]})
    server.reply(png("blue"))
    generation = team.finish("openai/painter", inputs={"image": [team.upload()]})
    _, paid, fetched = server.seen
    assert (generation.status, paid.line) == ("succeeded", line)
    assert "data:image/png;base64,iVBOR" in json.dumps(paid.json[member])
    assert "Authorization" not in fetched.headers


def test_the_admin_site_takes_a_copy_with_no_key(team, sandbox, client):
    sandbox.configure("openai", server="localai")
    client.force_login(team.admin)
    form = {"provider": "openai", "name": "", "priority": 0, "enabled": "on"}
    refused = client.post(reverse("admin:providers_credential_add"), form)
    assert "Enter the key." in refused.text
    form |= {"base_url": f"{sandbox.base_url('openai')}/keyless/{sandbox.key}"}
    client.post(reverse("admin:providers_credential_add"), form | {"openai-server": "localai"})
    credential = Credential.objects.get()
    assert (credential.settings, credential.offerings.count()) == ({"server": "localai"}, 2)


def test_a_base_url_that_ends_in_v1_is_named_as_the_mistake(server):
    server.reply(b"Not found", 404)
    with pytest.raises(Refused, match="without “/v1”"):
        adapter_at("openai", f"{server.url}/v1").check_key()


@pytest.mark.parametrize("amount", ["0", "0.02"])
def test_an_admins_price_holds_for_a_server_that_borrows_openais_names(team, amount):
    team.connect("openai")
    model = ProviderModel.objects.get(slug=f"openai/{PICTURES['openai']}")
    Price.objects.create(model=model, amount=Decimal(amount), currency="USD")
    generation = team.finish(model.slug)
    assert (generation.status, generation.cost.amount) == ("succeeded", Decimal(amount))


def test_gemini_offers_its_newest_picture_model_and_no_video_or_speech_as_text(sandbox):
    gemini = adapter_at("gemini", sandbox.base_url("gemini"), sandbox.key)
    models = models_of(gemini)
    assert models["gemini-nano-banana-3"].kind == "image"
    assert [name for name in models if models[name].deprecated] == ["gemini-3.1-flash-image"]
    assert (gemini.search("omni"), gemini.search("transcribe")) == ([], [])
