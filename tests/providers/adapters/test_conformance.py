"""What every adapter must do, against replies written out from the providers' documents."""

from types import SimpleNamespace

import pytest

from providers.contract import Submission
from providers.errors import AlreadyReceived, NotAccepted, OutcomeUnknown, Refused
from providers.registry import ADAPTERS
from tests.support.adapters import KEY, adapter_at

URL = "https://cdn.example/a.png"
MODEL = "flux-pro"


def nested(code, message):
    return {"error": {"code": code, "message": message}}


def flat(code, message):
    return {"error": message, "code": code}


# How each writes a job, its words for running and for success, and how it writes an error.
DIALECTS = {
    "pluragen": (
        lambda id, status, url, why: {
            "order": {"id": id, "status": status, "result": [url], "error": why}
        },
        ["queued", "processing"],
        "completed",
        nested,
    ),
    "imaginer": (
        lambda id, status, url, why: {
            "generation_id": id,
            "status": status,
            "urls": [url],
            "error": why,
        },
        ["processing", "polling"],
        "success",
        flat,
    ),
    "pixazo": (
        lambda id, status, url, why: {
            "request_id": id,
            "status": status.upper(),
            "output": {"media_url": [url]},
            "error": why,
        },
        ["queued", "processing"],
        "completed",
        flat,
    ),
    "kyma": (
        lambda id, status, url, why: {
            "id": id,
            "status": status,
            "output": {"url": url},
            "error": {"message": why},
        },
        ["pending", "processing"],
        "succeeded",
        nested,
    ),
    "flora": (
        lambda id, status, url, why: {
            "run_id": id,
            "status": status,
            "created_at": 32e12,
            "outputs": [{"type": "imageUrl", "url": url}],
            "error_message": why,
        },
        ["pending", "running"],
        "completed",
        nested,
    ),
    # One body stands for both the status and the result, which is asked for once it has ended.
    "fal": (
        lambda id, status, url, why: {
            "request_id": id,
            "status": "COMPLETED" if status == "failed" else status,
            "images": [{"url": url}],
            "detail": why,
        },
        ["IN_QUEUE", "IN_PROGRESS"],
        "COMPLETED",
        lambda code, message: {"detail": message, "error_type": code},
    ),
    "replicate": (
        lambda id, status, url, why: {"id": id, "status": status, "output": [url], "error": why},
        ["starting", "processing"],
        "succeeded",
        lambda code, message: {"title": code, "detail": message},
    ),
    # These answer with the result, and have no jobs.
    "openai": (None, [], "", nested),
    "gemini": (None, [], "", lambda code, message: {"error": {"status": code, "message": message}}),
    "openrouter": (
        None,
        [],
        "",
        lambda code, message: {"error": {"message": message, "metadata": {"error_type": code}}},
    ),
}
with_jobs = pytest.mark.parametrize(
    "provider", [slug for slug in ADAPTERS if not ADAPTERS[slug].works_during_call], indirect=True
)


def submit(adapter):
    return adapter.submit(Submission(MODEL, "{}", "key-1"))


@pytest.fixture(params=ADAPTERS)
def provider(request, server):
    write, running, done, error = DIALECTS[request.param]
    exchanges = []
    adapter = adapter_at(request.param, server.url, on_exchange=exchanges.append)

    def poll(status, url=None, why=None, job_id="j1", **extra):
        server.reply(body := write(job_id, status, url, why) | extra)
        if adapter.slug == "fal" and body["status"] == done:
            server.reply(body, 422 if why else 200)
        elif adapter.slug == "replicate" and why:
            server.reply({"visibility": "private"})
        return adapter.poll(MODEL, job_id)

    def failure(kind):
        with pytest.raises(kind) as caught:
            submit(adapter)
        assert not server.script
        return caught.value

    return SimpleNamespace(**locals())


@with_jobs
def test_a_job_runs_and_succeeds_whatever_extra_fields_come(provider, server):
    server.reply(provider.write("j1", provider.running[0], None, None), 202)
    assert submit(provider.adapter).job_id == "j1"
    assert {provider.poll(status).state for status in provider.running} == {"running"}
    report = provider.poll(provider.done, URL, novelty={"a": [1]})
    assert (report.state, [result.url for result in report.results]) == ("succeeded", [URL])


@with_jobs
def test_an_unknown_status_a_success_without_a_url_and_missing_fields_are_running(provider, server):
    assert provider.poll("warming_up").state == "running"
    assert provider.poll(provider.done).state == "running"
    assert provider.poll(provider.done, url=7, progress="lots").state == "running"
    server.reply({"created_at": 32e12})
    assert provider.adapter.poll(MODEL, "j1").state == "running"


@with_jobs
def test_a_failed_job_gives_its_reason_bounded_and_without_the_key(provider):
    report = provider.poll("failed", why=f"Unsafe\x00 {KEY} " + "x" * 9000)
    assert (report.state, report.refunded) == ("failed", provider.adapter.slug in ("kyma", "flora"))
    assert "Unsafe\ufffd [removed]" in report.error_message
    assert len(report.error_message) < 600
    assert KEY not in repr(provider.exchanges)


@with_jobs
def test_a_job_id_stays_one_segment_of_the_path(provider, server):
    provider.poll("pending", job_id="../a b?c")
    assert server.seen[0].line.removesuffix("/status").endswith("/..%2Fa%20b%3Fc")


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"<html>", 200), (b"[]", 200), ({}, 200), (b"<html>", 502), (b"<html>", 503), (b"", 307)],
)
def test_an_answer_that_proves_nothing_is_an_unknown_outcome(provider, server, body, status):
    server.reply(body, status, {"Location": f"{server.url}/elsewhere"})
    provider.failure(OutcomeUnknown)
    assert len(server.seen) == 1


def test_a_dropped_submit_is_not_sent_again(provider, server):
    server.raw(b"")
    provider.failure(OutcomeUnknown)
    assert len(server.seen) == 1
    assert provider.exchanges[0].status is None


def test_errors_are_sorted_by_status(provider, server):
    for status, cause in ((400, "request"), (401, "key"), (402, "balance"), (404, "not_found")):
        server.reply(provider.error("some_code", f"Not with {KEY}"), status)
        error = provider.failure(Refused)
        assert (error.cause, error.code) == (cause, "some_code")
        assert "Not with [removed]" in error.message
    server.reply(provider.error("internal_error", "Oops"), 500)
    assert "Oops" in provider.failure(OutcomeUnknown).message


def test_throttling_is_not_accepted(provider, server):
    server.reply(provider.error("rate_limited", "Slow down"), 429, {"Retry-After": "7"})
    error = provider.failure(NotAccepted)
    assert (error.limit, error.retry_after) == ("rate", 7)
    server.reply(provider.error("limited", "Concurrent worker limit reached"), 429)
    assert provider.failure(NotAccepted).limit == "concurrency"


def test_no_503_proves_that_nothing_was_charged(provider, server):
    for body in (provider.error("server_busy", "Busy"), b"<html>"):
        server.reply(body, 503, {"Retry-After": "3"})
        assert provider.failure(OutcomeUnknown).retry_after == 3


@pytest.mark.parametrize(
    ("slug", "status", "codes", "kind", "detail"),
    [
        ("pluragen", 404, "model_not_found", Refused, "request"),
        ("pluragen", 404, "order_not_found", Refused, "not_found"),
        ("pluragen", 422, "validation_error prompt_required media_required", Refused, "request"),
        ("pluragen", 422, "too_many_media invalid_media_type", Refused, "request"),
        ("pluragen", 422, "insufficient_balance", Refused, "balance"),
        ("pluragen", 422, "file_expired file_not_found", Refused, "upload_gone"),
        ("pluragen", 422, "upload_processing", NotAccepted, ""),
        ("pluragen", 429, "too_many_active_orders", NotAccepted, "concurrency"),
        ("pluragen", 422, "idempotency_conflict", OutcomeUnknown, None),
        ("imaginer", 400, "reference_image_expired", Refused, "upload_gone"),
        ("imaginer", 403, "forbidden", Refused, "request"),
        ("pixazo", 403, "forbidden", Refused, "key"),
        ("kyma", 400, "invalid_model invalid_prompt", Refused, "request"),
        ("kyma", 400, "image_url_required too_many_references", Refused, "request"),
        ("kyma", 413, "invalid_request", Refused, "request"),
        ("kyma", 500, "db_error provider_error", NotAccepted, ""),
        ("kyma", 500, "internal_error", OutcomeUnknown, None),
        ("kyma", 502, "provider_error", OutcomeUnknown, None),
        ("flora", 400, "input_validation_error", Refused, "request"),
        ("flora", 402, "insufficient_credits", Refused, "balance"),
        ("flora", 403, "forbidden", Refused, "request"),
        ("fal", 403, "permission_denied resource_restricted", Refused, "key"),
        ("replicate", 413, "too_large", Refused, "request"),
        ("replicate", 422, "input_validation_failed", Refused, "request"),
        ("flora", 409, "idempotency_duplicate", AlreadyReceived, None),
    ],
)
def test_each_documented_error_has_its_meaning(server, slug, status, codes, kind, detail):
    for code in codes.split():
        server.reply(DIALECTS[slug][3](code, "Because"), status)
        with pytest.raises(kind) as caught:
            submit(adapter_at(slug, server.url))
        error = caught.value
        assert (type(error), error.code) == (kind, code)
        assert getattr(error, "cause", getattr(error, "limit", None)) == detail
