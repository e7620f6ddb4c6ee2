"""What the crash test's full disk is too short to show."""

import resource
import shutil
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from generations import database_probe, disk
from generations.lifecycle import locking
from generations.models import Worker
from generations.worker import cluster, dispatch, pump
from providers import database


@pytest.fixture
def free_space(monkeypatch, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    usage = SimpleNamespace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    return usage


@contextmanager
def no_file_grows():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_free_space_does_not_hide_a_write_that_fails(free_space):
    free_space.free = 10**12
    with no_file_grows():
        trouble = disk.trouble()
    assert (trouble, disk.trouble()) == ("A file cannot be written: File too large.", "")


def test_a_heartbeat_that_cannot_be_written_is_no_reason_to_restart(transactional_db):
    assert not database_probe.database_trouble()
    with no_file_grows():
        excused = cluster._kept_waiting()
    # PostgreSQL's files are another process's.
    assert excused or connection.vendor != "sqlite"
    assert not Worker.objects.exists()


@pytest.mark.postgres
def test_an_answer_is_held_for_as_long_as_it_takes(team, sandbox, monkeypatch):
    generation = team.generate("pixazo/flux-1-schnell")
    changing, waits = locking.changing, []

    def full_for_an_hour(job):
        if sum(waits) < 3600:
            raise OperationalError("database or disk is full")
        return changing(job)

    monkeypatch.setattr(locking, "changing", full_for_an_hour)
    monkeypatch.setattr(database, "time", SimpleNamespace(sleep=waits.append))
    team.work()
    assert (generation.status, len(sandbox.jobs())) == ("succeeded", 1)
    assert sum(waits) >= 3600


@pytest.mark.postgres
def test_nothing_is_paid_for_until_there_is_room(team, free_space, monkeypatch):
    generation = team.generate()
    worker, started = pump.Pump("cluster"), []
    Worker.objects.create(name="cluster", pump=worker.id, seen_at=timezone.now())
    monkeypatch.setattr(worker, "_start", started.append)
    monkeypatch.setattr(worker, "_aside", lambda task: None)
    worker._tick()
    assert not started
    assert "0 MB is free" in Worker.objects.get().disk_trouble

    free_space.free, worker._beat_at = disk.RESERVE, 0
    worker._tick()
    assert [claim.job.generation for claim in started] == [generation]
    assert not Worker.objects.get().disk_trouble


def test_the_dashboard_names_a_full_disk_and_not_a_missing_worker(team, client, free_space):
    team.connect("pluragen")
    client.force_login(team.admin)
    page = client.get("/admin/").text
    assert "The disk is full" in page
    assert "No worker is running" not in page

    free_space.free = disk.RESERVE
    assert "disk is full" not in client.get("/admin/").text
    Worker.objects.create(name="far", seen_at=timezone.now(), disk_trouble="3 MB is free.")
    assert "The disk of worker far is full" in client.get("/admin/").text


@pytest.mark.postgres
def test_stopping_waits_for_a_held_answer_whose_lease_has_lapsed(team, monkeypatch):
    team.generate("pixazo/flux-1-schnell")
    (claim,) = dispatch.claim_due("seat", lambda step, credential: 1)
    claim.job.generation.jobs.update(state="sending", due_at=timezone.now())
    monkeypatch.setattr(pump, "sending_at", SimpleNamespace(value=time.monotonic()))
    assert "1 to pixazo/flux-1-schnell" in cluster._awaited("seat")
    pump.sending_at.value -= 60
    assert not cluster._awaited("seat")


def test_a_set_grace_ends_the_wait(db, settings, monkeypatch, caplog):
    settings.STOP_GRACE = 0
    monkeypatch.setattr(cluster, "_awaited", lambda seat: "a call")
    cluster._wind_down("cluster", "seat")
    assert "stops without a call" in caplog.text
