"""A real pump that polls from memory. It looks and beats only when a test makes it."""

import threading
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import connection
from django.db.backends.signals import connection_created
from django.utils import timezone

from generations.lifecycle import actions
from generations.models import Blob, Generation, Job, Worker
from generations.worker import leases, pump, webhooks
from providers.models import Credential
from providers.registry import ADAPTERS
from tests.support.api import Script
from tests.support.server import wait_until

NEVER = 3600
pytestmark = pytest.mark.slow


@pytest.fixture
def pumping(transactional_db, team, sandbox, monkeypatch):
    team.connect("pluragen")
    sandbox.script("submit", "never_finish", times=100)
    monkeypatch.setattr(ADAPTERS["pluragen"], "poll_seconds", 0.05)
    monkeypatch.setattr(ADAPTERS["pluragen"], "closest_poll_seconds", 0.05)
    for module, name in ((pump, "_IDLE_LOOK"), (leases, "RENEW_SECONDS"), (pump, "_CHORE_TICK")):
        monkeypatch.setattr(module, name, NEVER)
    monkeypatch.setattr(webhooks, "_LOOK_SECONDS", NEVER)

    @contextmanager
    def pumping(cluster="cluster"):
        each = pump.Pump(cluster)
        each._chores_at = float("inf")
        thread = threading.Thread(target=lambda: (each.run(), connection.close()))
        thread.start()
        try:
            wait_until(lambda: each._looked_at)
            yield each
        finally:
            each.in_charge = False
            each._listener.interrupt()
            thread.join()

    return pumping


@contextmanager
def all_statements():
    """Of this thread and of those that connect from here on, with "WRITE" for each transaction."""
    seen, in_transaction = [], threading.local()

    def note(execute, sql, *rest):
        database = rest[-1]["connection"]
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            outermost = database.atomic_blocks[0] if database.atomic_blocks else object()
            if getattr(in_transaction, "block", None) is not outermost:
                in_transaction.block = outermost
                seen.append("WRITE")
        if not sql.startswith("BEGIN"):
            seen.append(sql)
        return execute(sql, *rest)

    def wrap(connection, **_):
        if note not in connection.execute_wrappers:
            connection.execute_wrappers.append(note)

    connection_created.connect(wrap)
    try:
        with connection.execute_wrapper(note):
            yield seen
    finally:
        connection_created.disconnect(wrap)


def polled(sandbox, times):
    wanted = len(sandbox.requests("poll")) + times
    wait_until(lambda: len(sandbox.requests("poll")) >= wanted)


def ends(generation, status):
    wait_until(lambda: Generation.objects.get(pk=generation.pk).status == status)


def test_a_generation_takes_few_statements_however_often_it_is_polled(pumping, team, sandbox):
    script = Script(team.member)

    def make(each):
        assert script.create().status_code == 202
        polled(sandbox, 8)
        downloads = len(sandbox.requests("download"))
        sandbox.finish()
        wait_until(lambda: len(sandbox.requests("download")) > downloads and not each._steps)
        each._make_thumbnails()

    with all_statements() as seen, pumping() as each:
        make(each)  # The first makes the rows of the day's totals.
        seen.clear()
        make(each)
        statements = [sql for sql in seen if sql != "WRITE"]
        assert seen.count("WRITE") <= 6, seen
        most = 50 if connection.vendor == "sqlite" else 53
        assert len(statements) <= most, "\n".join(sql[:150] for sql in statements)
    assert [each.status for each in Generation.objects.all()] == ["succeeded"] * 2
    assert {blob.thumbnail for blob in Blob.objects.all()} == {"ready"}


def test_a_cancellation_reaches_a_job_that_is_polled_from_memory(pumping, team, sandbox):
    with pumping():
        generation = team.generate()
        polled(sandbox, 2)
        actions.cancel(generation)
        ends(generation, "cancelled")
    assert len(sandbox.requests("cancel")) == 1


def test_a_stopping_pump_leaves_its_jobs_free_for_the_next(pumping, team, sandbox):
    with pumping():
        generation = team.generate()
        polled(sandbox, 2)
        assert Job.objects.get().lease
    job = Job.objects.get()
    assert (job.lease, job.due_at <= timezone.now()) == ("", True)
    sandbox.finish()
    with pumping():
        ends(generation, "succeeded")


@pytest.mark.parametrize("cluster", ["cluster", "another"])
def test_the_polls_of_a_dead_pump_are_taken_over(pumping, team, sandbox, monkeypatch, cluster):
    generation = team.generate()
    team.step()
    now = timezone.now()
    Worker.objects.create(name="cluster", pump="0123456789", seen_at=now - timedelta(hours=2))
    Job.objects.update(lease="cluster01234567abc", due_at=now + timedelta(hours=1))
    sandbox.finish()
    with pumping(cluster):
        ends(generation, "succeeded")


def test_a_key_that_was_replaced_meanwhile_is_not_flagged(pumping, team, sandbox):
    with pumping() as each:
        team.generate()
        polled(sandbox, 2)
        Credential.objects.update(settings={"changed": "yes"})
        sandbox.script("poll", "reply", status=401, body={"error": "Unauthenticated"})
        wait_until(lambda: not Job.objects.get().lease)
        each._look_soon()
        each._listener.interrupt()
        polled(sandbox, 2)
    assert (Credential.objects.get().health, Job.objects.get().failures) == ("ok", 0)


def test_a_lease_is_renewed_and_a_job_that_another_has_taken_is_let_go(
    pumping, team, sandbox, monkeypatch
):
    monkeypatch.setattr(leases, "WATCH_LENGTH", timedelta(seconds=7))
    with pumping() as each:
        mine, taken = team.generate(), team.generate()
        wait_until(lambda: len(each._watchlist._watches) == 2)
        taken.jobs.update(lease="another worker's")
        before = {job.generation_id: job.due_at for job in Job.objects.all()}
        each._beat_at = 0
        wait_until(lambda: mine.jobs.get().due_at > before[mine.pk])
        assert list(each._watchlist._watches) == [mine.jobs.get().pk]
    assert (taken.jobs.get().lease, taken.jobs.get().due_at) == (
        "another worker's",
        before[taken.pk],
    )
