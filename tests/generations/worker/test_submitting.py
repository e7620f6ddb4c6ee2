from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal

import pytest
from django.db import connection

from generations.lifecycle import actions, retries
from generations.models import Call, Job
from generations.worker import dispatch
from providers import credentials
from providers.models import Credential
from tests.support import books
from tests.support.server import free_port

PLURAGEN, IMAGINER, PIXAZO = "pluragen/20", "imaginer/gpt-image-2", "pixazo/flux-2-pro"
KYMA, FLORA, SAME_CALL = "kyma/recraft-v4", "flora/t2i-flux-2-pro", "pixazo/flux-1-schnell"
ALL = [PLURAGEN, IMAGINER, PIXAZO, KYMA, FLORA]


@contextmanager
def call_in_flight(team):
    """A worker that is waiting for the answer to a submit which the provider has charged for."""

    def perform(claim):
        dispatch.perform(claim)
        connection.close()

    team.sandbox.script("submit", "hold", after=True)
    with ThreadPoolExecutor() as pool:
        call = pool.submit(perform, *team.claim())
        team.sandbox.wait_until_held()
        try:
            yield
        finally:
            team.sandbox.release()
        call.result()


@pytest.mark.parametrize("model", [PLURAGEN, KYMA, FLORA])
@pytest.mark.parametrize("fault", ["drop", "503", "html"])
def test_a_lost_answer_is_recovered_under_the_same_key(team, sandbox, model, fault):
    sandbox.script("submit", fault, after=True)
    generation = team.finish(model)
    first, second = sandbox.requests("submit")
    assert generation.status == "succeeded"
    assert len(sandbox.jobs()) == 1
    assert first.body == second.body


@pytest.mark.parametrize("model", [IMAGINER, PIXAZO, SAME_CALL])
@pytest.mark.parametrize("fault", ["drop", "500", "503", "html"])
def test_a_lost_answer_is_never_resent_without_a_key(team, sandbox, model, fault):
    sandbox.script("submit", fault, after=True)
    generation = team.finish(model)
    team.step(3)
    assert generation.status == "unconfirmed"
    assert "may have received this" in generation.error_message
    assert len(sandbox.requests("submit")) == 1
    assert (books.held(), books.spent()) == (Decimal("0.25"), 0)


@pytest.mark.parametrize(("model", "fault"), [*((model, "429") for model in ALL), (KYMA, "500")])
def test_what_was_not_accepted_waits_and_is_sent_again(team, sandbox, model, fault):
    sandbox.script("submit", fault, times=2)
    generation = team.generate(model)
    team.step()
    team.step(hurry=False)
    assert (generation.status, len(sandbox.requests("submit"))) == ("queued", 1)
    team.work()
    assert (generation.status, len(sandbox.jobs())) == ("succeeded", 1)


def test_a_provider_that_cannot_be_reached_is_waited_for_a_day(team):
    generation = team.generate(IMAGINER)
    Credential.objects.update(base_url=f"http://127.0.0.1:{free_port()}")
    team.step(5)
    assert generation.status == "queued"
    assert Credential.objects.get().health == "unreachable"
    books.age("created_at", hours=25)
    team.step()
    assert (generation.status, generation.error_code, books.held()) == ("failed", "unreachable", 0)


def test_a_refusal_fails_with_the_providers_reason_and_releases_the_hold(team, sandbox):
    error = {"success": False, "error": {"code": "validation_error", "message": "No foxes"}}
    sandbox.script("submit", "reply", status=422, body=error)
    generation = team.finish(PLURAGEN)
    assert (generation.status, generation.error_code) == ("failed", "validation_error")
    assert "No foxes" in generation.error_message
    assert (books.held(), books.spent(), generation.cost.amount) == (0, 0, 0)


def test_a_refused_resend_proves_nothing(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "reply", status=402, body={"error": {"code": "insufficient_balance"}})
    assert team.finish(KYMA).status == "unconfirmed"
    assert books.held() == Decimal("0.054")


def test_no_resend_under_a_changed_key(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate(PLURAGEN)
    team.step()
    credential, other = Credential.objects.get(), sandbox.another()
    credentials.configure(credential, other.key, {})
    credential.save()
    team.work()
    assert generation.status == "unconfirmed"
    assert other.requests("submit") == []


def test_no_resend_after_the_provider_has_forgotten_the_key(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate(FLORA)
    team.step()
    books.age("first_sent_at", hours=2)
    team.work()
    assert (generation.status, len(sandbox.requests("submit"))) == ("unconfirmed", 1)


def test_a_listed_run_is_not_adopted_when_another_submit_could_own_it(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "reply", status=502, body="Bad gateway", times=-1)
    arrived, rival = team.generate(FLORA), team.generate(FLORA)
    team.step()
    sandbox.clear_faults()
    Job.objects.filter(generation=rival).update(state="unconfirmed", due_at=None)
    team.step(6)
    assert arrived.status == "unconfirmed"


def test_a_listed_run_is_not_adopted_when_two_fit(team, sandbox):
    stranger = team.finish(FLORA)
    Job.objects.filter(generation=stranger).update(remote_id="run_elsewhere", due_at=None)
    sandbox.script("submit", "drop", after=True)
    assert team.finish(FLORA).status == "unconfirmed"


def test_a_resend_repeats_the_stored_upload_paths(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.finish(PLURAGEN, inputs={"image": [team.upload()]})
    assert (generation.status, len(sandbox.requests("upload"))) == ("succeeded", 1)


@pytest.mark.parametrize("model", [PLURAGEN, IMAGINER])
def test_an_expired_upload_is_sent_again_under_a_new_key(team, sandbox, model):
    sandbox.script("submit", "429")
    generation = team.generate(model, inputs={"image": [team.upload()]})
    team.step()
    first_key = Job.objects.get().idempotency_key
    sandbox.expire_uploads()
    team.work()
    assert generation.status == "succeeded"
    assert (len(sandbox.requests("upload")), len(sandbox.jobs())) == (2, 1)
    assert Job.objects.get().idempotency_key != first_key


def test_an_upload_that_is_processing_is_waited_for(team, sandbox):
    sandbox.script("upload", "processing", seconds=3600)
    generation = team.generate(PLURAGEN, inputs={"image": [team.upload()]})
    team.step(3)
    assert generation.status == "queued"
    counts = [len(sandbox.requests(name)) for name in ("upload", "upload_status", "submit")]
    assert counts == [1, 2, 0]


def test_a_dropped_upload_is_simply_tried_again(team, sandbox):
    sandbox.script("upload", "drop")
    assert team.finish(IMAGINER, inputs={"image": [team.upload()]}).status == "succeeded"


def test_the_attempt_is_committed_before_the_call_leaves(transactional_db, team, sandbox):
    team.generate(PLURAGEN)
    with call_in_flight(team):
        job, (request,) = Job.objects.get(), sandbox.requests("submit")
        assert (job.state, job.attempts, job.body) == ("sending", 1, request.body)
        assert job.idempotency_key == request.headers["idempotency-key"]


@pytest.mark.parametrize("model", [IMAGINER, SAME_CALL])
def test_a_worker_whose_lease_lapsed_still_records_its_answer(transactional_db, team, model):
    generation = team.generate(model)
    with call_in_flight(team):
        books.lapse_leases()
        team.step()
        assert generation.status == "unconfirmed"
    team.work()
    assert (generation.status, len(team.sandbox.jobs())) == ("succeeded", 1)


def test_a_lapsed_lease_overwrites_no_newer_state(transactional_db, team, sandbox):
    generation = team.generate(PLURAGEN)
    with call_in_flight(team):
        books.lapse_leases()
        team.work()
    team.step()
    assert (generation.status, generation.output_count) == ("succeeded", 1)
    assert books.spent() == sandbox.charged() == Decimal("0.05")


def test_a_late_answer_is_kept_even_after_sending_again(transactional_db, team, sandbox):
    generation = team.generate(IMAGINER)
    with call_in_flight(team):
        books.lapse_leases()
        team.step()
        retries.send_again(generation, team.member)
    team.work()
    assert (generation.status, generation.output_count) == ("succeeded", 2)
    assert books.spent() == sandbox.charged()


@pytest.mark.parametrize("model", [IMAGINER, PLURAGEN])
def test_a_claim_that_stalls_once_its_attempt_is_stored_is_paid_for_once(team, sandbox, model):
    generation = team.generate(model)
    (stale,) = team.claim()
    assert stale.attempt_committed
    books.lapse_leases()
    team.work()
    dispatch.perform(stale)
    team.work()
    assert (generation.status, len(sandbox.jobs())) == ("succeeded", 1)


def test_a_claim_that_was_lost_before_sending_sends_nothing(team, sandbox):
    generation = team.generate(IMAGINER, inputs={"image": [team.upload()]})
    (stale,) = team.claim()
    books.lapse_leases()
    team.work()
    dispatch.perform(stale)
    assert (generation.status, len(sandbox.requests("submit"))) == ("succeeded", 1)


def test_a_wrong_encryption_key_leaves_work_waiting_and_says_why(team, sandbox, settings):
    generation, right = team.generate(), settings.ENCRYPTION_KEYS
    settings.ENCRYPTION_KEYS = ["another"]
    team.step()
    assert "STUDIO_ENCRYPTION_KEY" in Job.objects.get().message
    settings.ENCRYPTION_KEYS = right
    team.work()
    assert generation.status == "succeeded"


def test_the_timeline_has_each_call_and_never_the_key(team, sandbox):
    error = {"error": {"code": "unauthorized", "message": f"Bad key {sandbox.key}"}}
    sandbox.script("submit", "reply", status=401, body=error)
    generation = team.finish(KYMA)
    call = Call.objects.get(status=401)
    assert (call.method, "A fox in snow" in call.request) == ("POST", True)
    stored = [*Call.objects.values(), *Job.objects.values(), *Credential.objects.values()]
    assert sandbox.key not in f"{stored} {generation.error_message}"


def test_an_upload_may_expire_during_any_number_of_waits(team, sandbox):
    generation = team.generate(IMAGINER, inputs={"image": [team.upload()]})
    for _ in range(5):
        sandbox.script("submit", "429", times=2)
        team.step(2)
        sandbox.expire_uploads()
        team.step()
    team.work()
    assert (generation.status, len(sandbox.requests("upload"))) == ("succeeded", 6)


def test_an_upload_that_is_always_gone_is_given_up(team, sandbox):
    error = {"error": {"code": "file_not_found"}}
    sandbox.script("submit", "reply", status=422, body=error, times=-1)
    generation = team.finish(PLURAGEN, inputs={"image": [team.upload()]})
    assert (generation.error_code, len(sandbox.requests("upload"))) == ("file_not_found", 4)


def test_a_refunded_500_holds_up_no_other_job_and_costs_nothing(team, sandbox):
    sandbox.script("submit", "500", times=10)
    generation = team.generate(KYMA)
    team.step(10)
    other = team.generate(KYMA)
    team.step(hurry=False)
    actions.cancel(generation)
    assert (generation.status, generation.cost.amount, other.status) == ("cancelled", 0, "running")


@pytest.mark.parametrize(
    ("options", "seeds"),
    [
        ({"seed": 7}, [7, 8, 9]),
        ({"extra": {"seed": 0}}, [0, 1, 2]),
        ({"seed": 2**32 - 1}, [2**32 - 1, 2**32 - 2, 2**32 - 3]),
    ],
)
def test_each_copy_has_its_own_seed_and_the_first_the_one_asked_for(team, sandbox, options, seeds):
    team.generate(KYMA, options={"n": 3, **options})
    team.step()
    assert [job.parameters["extra"]["seed"] for job in sandbox.jobs()] == seeds


@pytest.mark.parametrize("change", [{"is_active": False}, {"role": "viewer"}])
def test_the_work_of_a_member_who_may_no_longer_spend_is_not_sent(team, sandbox, change):
    claimed = team.generate(IMAGINER, inputs={"image": [team.upload()]})
    (claim,) = team.claim()
    waiting = team.generate(IMAGINER)
    Credential.objects.update(concurrent_jobs=1)
    type(team.member).objects.update(**change)
    team.step()
    assert waiting.error_code == "may_not_spend"
    dispatch.perform(claim)
    team.step()
    assert (claimed.error_code, sandbox.requests("submit"), books.held()) == (
        "may_not_spend",
        [],
        0,
    )
