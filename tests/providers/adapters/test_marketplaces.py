"""fal's and Replicate's own ways, against replies of the shapes that they send."""

import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from providers import pricing
from providers.adapters import matching
from providers.adapters.fal import catalogue as fal_catalogue
from providers.adapters.fal.platform import UnitPrice
from providers.adapters.replicate import catalogue as replicate_catalogue
from providers.contract import InputFile, Submission
from providers.errors import BalanceHidden, NotAccepted, OutcomeUnknown, Refused
from providers.money import Money
from providers.registry import ADAPTERS
from providers.sandbox.twins.fal_catalogue import entries
from tests.support.adapters import adapter_at, models_of, order_for

MODEL, DONE = "fal-ai/kling/v3/pro", {"status": "COMPLETED"}
A, B = "https://cdn.example/a.png", "https://cdn.example/b.png"
DELIVERED, DATA = "https://x.replicate.delivery/a.png", "data:image/png;base64,AAAA"
NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)


@pytest.fixture
def fal(server):
    return adapter_at("fal", server.url)


@pytest.fixture
def replicate(server):
    return adapter_at("replicate", server.url)


def entry_of(model_id):
    return next(entry for entry in entries() if entry["endpoint_id"] == model_id)


def result(fal, server, body, status=200, headers=None):
    server.reply(DONE)
    server.reply(body, status, headers)
    return fal.poll(MODEL, "r1")


def test_fal_has_three_hosts_unless_a_base_url_stands_for_them(monkeypatch):
    seen = []

    def refuse(request, **_):
        seen.append(request.url.partition("?")[0])
        raise NotAccepted("No call leaves this test.")

    monkeypatch.setattr("providers.http.client.send", refuse)
    fal = adapter_at("fal", ADAPTERS["fal"].origin)
    file = InputFile(Path("a.png"), "a.png", "image/png")
    for call in (fal.check_key, lambda: fal.upload(file), lambda: fal.poll(MODEL, "r1")):
        with pytest.raises(NotAccepted):
            call()
    assert seen == [
        "https://api.fal.ai/v1/models/pricing",
        "https://rest.fal.ai/storage/upload/initiate",
        "https://queue.fal.run/fal-ai/kling/requests/r1/status",
    ]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ({"image": {"url": A}, "mask_image": None, "extra": [{"file": {"url": B}}]}, [A, B]),
        ({"images": [{"url": A}, {"url": B}], "has_nsfw_concepts": [True, False]}, [B]),
        ({"text": "Hello", "chunks": []}, ["Hello"]),
        ({"score": 0.5}, ['{\n  "score": 0.5\n}']),
        ({"images": [], "seed": 1}, []),
        ({"lyrics": "La la", "audio": {"url": A}, "prompt": "A song"}, [A, "La la"]),
        ({"video_url": A, "revised_prompt_text": "x", "source": B}, [A]),
        ({"output": A}, [A]),
        ({"images": [{"url": A}], "has_nsfw_concepts": [True], "caption": "x"}, []),
    ],
)
def test_fals_outputs_have_many_shapes(fal, server, answer, expected):
    assert [r.url or r.text for r in result(fal, server, answer).results] == expected


def test_a_finished_request_with_an_empty_list_of_files_ends_at_its_cost(fal, server):
    server.reply(DONE)
    answer = {"images": [], "description": "I cannot draw that"}
    server.reply(answer, headers={"X-Fal-Billable-Units": "2"})
    server.reply({"prices": [{"endpoint_id": MODEL, "unit_price": 0.04, "unit": "images"}]})
    report = fal.poll(MODEL, "r1")
    assert (report.state, report.charged, report.cost.amount) == ("failed", True, Decimal("0.08"))
    assert "I cannot draw that" in report.error_message
    assert result(fal, server, {"images": [{"url": None}]}).state == "running"


def test_fal_reports_a_seed_and_prices_its_units(fal, server):
    server.reply(DONE)
    server.reply(
        {"images": [{"url": A}], "seed": 7}, 200, {"X-Fal-Billable-Units": 8.439999999999998}
    )
    server.reply(
        {"prices": [{"endpoint_id": MODEL, "unit_price": 0.001, "unit": "compute seconds"}]}
    )
    report = fal.poll(MODEL, "r1")
    assert (report.results[0].seed, report.cost.amount) == (7, Decimal("0.00844"))
    assert not report.cost_is_final


def test_a_price_that_cannot_be_read_does_not_hold_up_the_result(fal, server):
    server.reply(DONE)
    server.reply({"video": {"url": A}}, 200, {"X-Fal-Billable-Units": "2.0"})
    server.reply({}, 429)
    report = fal.poll("fal-ai/other", "r1")
    assert (report.state, report.cost) == ("succeeded", None)


@pytest.mark.parametrize(
    ("status", "body", "state", "refunded"),
    [
        (400, {"detail": "Request is still in progress"}, "running", False),
        (400, {"detail": "Unsupported link"}, "failed", False),
        (422, {"detail": [{"loc": ["body", "size"], "msg": "too big"}]}, "failed", False),
        (499, {"detail": "Cancelled", "error_type": "client_cancelled"}, "cancelled", False),
        (500, {"detail": [{"msg": "Oops", "type": "downstream_service_error"}]}, "failed", True),
        (504, {"detail": [{"msg": "Slow", "type": "generation_timeout"}]}, "failed", True),
        (504, {"detail": "Timed out", "error_type": "request_timeout"}, "failed", True),
    ],
)
def test_fals_result_says_how_a_job_ended(fal, server, status, body, state, refunded):
    report = result(fal, server, body, status)
    assert (report.state, report.refunded) == (state, refunded)


def test_a_bare_link_is_a_file_only_under_a_files_name(fal, server):
    assert result(fal, server, {"video_url": A}).results[0].text is None
    assert result(fal, server, {"output": A}).results[0].url == ""


def test_fals_catalogue_waits_out_a_429(sandbox):
    fal = adapter_at("fal", sandbox.base_url("fal"), sandbox.key)
    for operation in ("models", "prices"):
        sandbox.script(operation, "429", headers={"Retry-After": "0"})
    assert models_of(fal)["fal-ai/flux/dev"].rates
    sandbox.script("models", "429", headers={"Retry-After": "600"})
    with pytest.raises(NotAccepted):
        fal.list_models()


@pytest.mark.parametrize(
    ("model_id", "unit", "expected"),
    [
        ("fal-ai/birefnet/v2", "generations", "0.03"),
        ("fal-ai/birefnet/v2", "requests", "0.03"),
        ("fal-ai/flux-pro/kontext", "processed megapixels", "0.06"),
        ("fal-ai/flux-lora-fast-training", "steps", None),
    ],
)
def test_fals_units_are_counted_where_they_can_be(model_id, unit, expected):
    price = UnitPrice(Money(Decimal("0.03")), unit)
    quote = pricing.listed(fal_catalogue.describe(model_id, entry_of(model_id), price), {})
    assert (quote and quote.figure) == expected


def test_a_model_that_fal_marks_as_deprecated_says_so():
    entry = entry_of("fal-ai/flux/dev")
    marked = entry | {"metadata": {"status": "deprecated"}}
    described = [fal_catalogue.describe("fal-ai/flux/dev", each, None) for each in (entry, marked)]
    assert [model.deprecated for model in described] == [False, True]


def test_a_gateways_error_on_the_result_ends_nothing(fal, server):
    with pytest.raises(OutcomeUnknown):
        result(fal, server, b"<html>", 502)


def test_a_result_that_the_queue_forgot_is_taken_from_the_list(fal, server):
    row = {"request_id": "r1", "status_code": 200, "json_output": {"image": {"url": A}}}
    for body, status in ((DONE, 200), ({"detail": "Gone"}, 404), ({"items": [row]}, 200)):
        server.reply(body, status)
    assert fal.poll(MODEL, "r1").results[0].url == A


def test_fals_403_is_no_money_only_when_it_says_so(fal, server):
    for detail, scope in (("User is locked. Reason: Exhausted balance.", "price"), ("No", "model")):
        server.reply({"detail": detail}, 403)
        with pytest.raises(Refused) as caught:
            fal.submit(Submission(MODEL, "{}", "k"))
        assert caught.value.scope == scope
    assert "BILLING or READONLY" in caught.value.message
    assert server.seen[0].headers["X-Fal-Store-IO"] == "1"
    assert server.seen[0].headers["X-App-Fal-Disable-Fallback"] == "true"
    server.reply({"error": {"type": "authorization_error", "message": "Not permitted"}}, 403)
    with pytest.raises(BalanceHidden):
        fal.balance()


@pytest.mark.parametrize(
    ("slug", "gone", "added", "unusable"),
    [
        ("fal", "fal-ai/esrgan", "fal-ai/ideogram/v3/edit", "sandbox/free-form"),
        ("replicate", "meta/musicgen", "ideogram-ai/ideogram-v2", "sandbox/no-version"),
    ],
)
def test_the_catalogue_outlives_a_withdrawn_model_and_takes_others(
    sandbox, slug, gone, added, unusable
):
    adapter = adapter_at(slug, sandbox.base_url(slug), sandbox.key)
    sandbox.configure(slug, hide_models=[gone])
    tasks = {model.task for model in models_of(adapter).values()}
    assert tasks >= {"make", "edit", "fill", "upscale", "remove_background", "video", "speech"}
    assert added in [found.id for found in adapter.search("ideogram")]
    assert adapter.describe(added).input_named("mask").marks == "black"
    for model_id in (gone, "v1/models", "a/../b", unusable):
        with pytest.raises(Refused) as caught:
            adapter.describe(model_id)
        assert (caught.value.cause == "not_found") == (model_id != unusable)
    with pytest.raises(Refused, match="rejected the key"):
        adapter_at(slug, sandbox.base_url(slug), "wrong-key").check_key()


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        (A, [A]),
        ({"audio": A, "parts": [B], "note": "x"}, [A, B]),
        ({"video": A, "transcript": "Hello"}, [A, "Hello"]),
        (["A caption", DELIVERED], [DELIVERED, "A caption"]),
        ([DATA], [DATA]),
        ("data: a word", ["data: a word"]),
        (["See ", A, " too", ""], [f"See {A} too"]),
        ({"label": "cat"}, ['{\n  "label": "cat"\n}']),
    ],
)
def test_replicates_outputs_have_many_shapes(replicate, server, output, expected):
    for status in ("processing", "succeeded"):
        server.reply({"status": status, "output": output})
    assert replicate.poll("a/b", "p1").state == "running"
    assert [r.url or r.text for r in replicate.poll("a/b", "p1").results] == expected


@pytest.mark.parametrize("output", [[], "", None])
def test_a_prediction_that_succeeded_with_nothing_ends_as_charged(replicate, server, output):
    for ended in (datetime.now(UTC), NOON):
        times = {"completed_at": ended.isoformat(), "metrics": {"predict_time": 2}}
        server.reply({"status": "succeeded", "output": output, **times})
    # The output may follow the status by a moment.
    assert replicate.poll("meta/musicgen", "p1").state == "running"
    report = replicate.poll("meta/musicgen", "p1")
    assert (report.state, report.error_code, report.charged) == ("failed", "no_result", True)
    assert report.cost.amount == Decimal("0.0028")


def test_a_prediction_expires_in_an_hour_and_logs_its_seed(replicate, server):
    created = "2026-06-01T12:00:00.000000000Z"
    server.reply(
        {"status": "succeeded", "output": A, "created_at": created, "logs": "Using seed: 5"}
    )
    (output,) = replicate.poll("a/b", "p1").results
    assert (output.expires_at, output.seed) == (NOON + timedelta(hours=1), 5)


@pytest.mark.parametrize("visibility", ["public", "private"])
def test_a_failure_is_free_only_on_a_public_model(replicate, server, visibility):
    server.reply({"status": "failed", "error": "Out of memory"})
    server.reply({"visibility": visibility})
    assert replicate.poll("a/b", "p1").refunded == (visibility == "public")


@pytest.mark.parametrize(
    "body",
    [
        {"detail": "Throttled while you have less than $5 in credit", "retry_after": 9},
        {"detail": "Reduced to 6 requests per minute. Your rate limit resets in ~9s."},
        {"detail": "Request was throttled. Expected available in 9 seconds."},
    ],
)
def test_a_429_is_only_a_wait_for_as_long_as_it_says(replicate, server, body):
    server.reply(body, 429)
    with pytest.raises(NotAccepted) as caught:
        replicate.submit(Submission("a/b", "{}", "k"))
    assert caught.value.retry_after == 9


@pytest.mark.parametrize(
    ("seed", "expected"), [({}, ["same", "renamed"]), ({"seed": 3}, ["same", "renamed", "other"])]
)
def test_which_listed_predictions_could_be_a_lost_one(replicate, server, seed, expected):
    sent = {"prompt": "a fox", "scale": 0.1, **seed}
    row = {"model": "a/b", "input": sent | {"steps": 4}, "created_at": NOON.isoformat()}
    rows = {
        "same": {},
        "renamed": {"model": "replicate-internal/b"},
        "other": {"model": "c/d"},
        "website": {"source": "web"},
        "differs": {"input": sent | {"scale": 0.2}},
        "emptied": {"input": {}},
        "earlier": {"created_at": "2026-06-01T11:00:00Z"},
    }
    server.reply({"results": [], "next": "https://elsewhere.invalid/v1/predictions?cursor=c%3D"})
    server.reply({"results": [row | changes | {"id": id_} for id_, changes in rows.items()]})
    submission = Submission("a/b", json.dumps({"input": sent}), "k")
    assert replicate.find_jobs(submission, NOON, NOON + timedelta(minutes=1)) == expected
    assert server.seen[1].line == "GET /v1/predictions?cursor=c%3D"


def test_a_request_that_leaves_an_option_out_could_be_listed_with_its_default():
    assert matching.could_show({"prompt": "a"}, {"prompt": "a", "size": "1K"})
    assert matching.could_show({"prompt": "a", "size": "4K"}, {"prompt": "a"})
    assert not matching.could_show({"prompt": "a", "size": "4K"}, {"prompt": "a", "size": "1K"})
    assert not matching.could_show({"prompt": "a"}, {"prompt": "a", "seed": 1})


def test_a_width_is_sent_with_the_shape_that_makes_it_count(sandbox):
    adapter = adapter_at("replicate", sandbox.base_url("replicate"), sandbox.key)
    model = adapter.describe("black-forest-labs/flux-1.1-pro")
    body = json.loads(adapter.build(order_for(model, {"width": 512, "height": 256})).body)
    assert body["input"]["aspect_ratio"] == "custom"


def test_the_pages_list_every_model_and_built_in_price():
    docs = Path(__file__).parents[3] / "docs" / "providers"
    page = (docs / "fal.md").read_text(encoding="utf-8")
    assert [id_ for id_ in fal_catalogue.CURATED if f"`{id_}`" not in page] == []
    lines = (docs / "replicate.md").read_text(encoding="utf-8").splitlines()
    prices = replicate_catalogue.USD_AN_OUTPUT | replicate_catalogue.USD_A_COMPUTE_SECOND
    for id_, known in replicate_catalogue.CURATED.items():
        (row,) = (line for line in lines if f"`{id_}`" in line)
        listed = [f"${prices[id_]} "] if id_ in prices else list(map(str, known.rates))
        assert known.deprecated or (listed and all(price in row for price in listed)), id_
