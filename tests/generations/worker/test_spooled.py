"""Results that come in the reply to the paid call."""

import os
import time

import pytest

from generations.assets import store
from generations.lifecycle import actions
from generations.models import Call, Job
from generations.worker import dispatch, saving, spooled
from tests.support import books

MODEL = "openai/gpt-image-2.6-flare"
MODELS = [MODEL, "gemini/gemini-3-pro-image", "openrouter/google/gemini-nano-banana-2.1"]


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def spool(settings, tmp_path):
    settings.SPOOL_DIR = tmp_path / "spool"
    return settings.SPOOL_DIR


@pytest.fixture
def crash(team, monkeypatch):
    """A generation whose worker died just after the reply was on disk."""

    def die(*args):
        raise Killed

    def crash(model=MODEL):
        generation = team.generate(model)
        with monkeypatch.context() as patch:
            patch.setattr(saving, "store_inline", die)
            with pytest.raises(Killed):
                team.step()
        return generation

    return crash


def assert_delivered_once(generation, sandbox, spool):
    (job,) = sandbox.jobs()
    assert generation.status == "succeeded", generation.error_message
    assert [output.blob_id for output in generation.outputs.all()] == job.sha256
    assert (books.spent(), books.held()) == (job.charged, 0)
    assert not list(spool.iterdir())


@pytest.mark.parametrize("model", MODELS)
def test_a_large_reply_is_saved_and_stays_out_of_the_database(team, sandbox, spool, model):
    sandbox.configure(result_bytes=7_000_000)
    assert_delivered_once(team.finish(model, inputs={"image": [team.upload()]}), sandbox, spool)
    stored = repr([*Job.objects.values(), *Call.objects.values()])
    assert "iVBOR" not in stored
    assert len(stored) < 6000


def test_the_step_that_makes_the_call_also_ends_the_job(team, sandbox, spool):
    generation = team.generate(MODEL)
    team.step()
    generation.refresh_from_db()
    assert_delivered_once(generation, sandbox, spool)


@pytest.mark.parametrize("model", [*MODELS, "gemini/gemini-3.5-flash-lite"])
def test_a_restart_finishes_from_the_spool(team, sandbox, spool, crash, model):
    generation = crash(model)
    books.lapse_leases()
    team.work()
    assert_delivered_once(generation, sandbox, spool)


@pytest.mark.parametrize("settled", [False, True])
def test_a_machine_that_comes_back_finishes_what_another_gave_up(
    team, sandbox, spool, crash, settings, settled
):
    generation = crash()
    books.lapse_leases()
    settings.SPOOL_DIR = spool.with_name("elsewhere")
    team.work()
    assert generation.status == "unconfirmed"
    if settled:
        actions.settle(generation.jobs.get(), team.admin, charged=False)
    settings.SPOOL_DIR = spool
    spooled.tend()
    team.work()
    assert_delivered_once(generation, sandbox, spool)


def test_a_call_in_hand_shows_as_running_and_is_left_alone(team, spool, crash):
    generation = crash()
    spooled.tend()
    generation.refresh_from_db()
    assert (generation.status, generation.jobs.get().state) == ("running", "sending")
    assert len(list(spool.iterdir())) == 1


def test_any_machine_can_end_a_job_once_its_reply_is_recorded(team, settings, spool):
    generation = team.generate(MODEL)
    dispatch.perform(*team.claim())
    settings.SPOOL_DIR = spool.with_name("elsewhere")
    team.work()
    assert generation.status == "succeeded"
    settings.SPOOL_DIR = spool
    spooled.tend()
    assert not list(spool.iterdir())


def test_a_result_waits_in_the_spool_while_storage_is_down(
    team, sandbox, spool, monkeypatch, settings
):
    generation = team.generate(MODEL)
    with monkeypatch.context() as patch:
        patch.setattr(store, "put", lambda *args: (spool / "unreachable").stat())
        team.step(3)
    settings.SPOOL_DIR = spool.with_name("elsewhere")
    team.step(8)
    settings.SPOOL_DIR = spool
    assert (generation.status, books.spent()) == ("saving", sandbox.charged())
    team.work()
    assert_delivered_once(generation, sandbox, spool)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fault", ["drop", "cut_reply"])
def test_a_lost_reply_is_unconfirmed_and_never_resent(team, sandbox, model, fault):
    sandbox.script("submit", fault, after=True)
    generation = team.finish(model)
    team.step(3)
    assert (generation.status, len(sandbox.requests("submit"))) == ("unconfirmed", 1)
    assert books.held() > 0


def test_an_unreadable_reply_is_kept_for_a_month(team, sandbox, spool):
    sandbox.script("submit", "reply", status=200, body={"pictures": ["in a new shape"]})
    generation = team.finish(MODEL)
    spooled.tend()
    (kept,) = spool.iterdir()
    assert generation.status == "unconfirmed"
    assert kept.name in generation.error_message
    os.utime(kept, (0, time.time() - 31 * 24 * 3600))
    spooled.tend()
    assert not kept.exists()
