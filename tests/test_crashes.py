"""Workers' mishaps. On PostgreSQL the crash test has two clusters and keeps files in S3."""

import os
import signal
import sys

import pytest

from tests.support.crashes import MODELS, CrashTest, any_live, client_for, every_generation, set_up
from tests.support.server import POSTGRES_URL, Installation, wait_until

pytestmark = pytest.mark.postgres

HOLD_FOR_A_DAY = """
from datetime import timedelta
from django.db.models import F
from generations.models import Job
print(Job.objects.exclude(lease="").update(due_at=F("due_at") + timedelta(days=1)))
"""


def test_the_promises_hold_through_mishaps_and_kills(request, tmp_path, sandbox):
    storage = request.getfixturevalue("s3_env") if POSTGRES_URL else {}
    with Installation(tmp_path, **storage) as studio:
        # One of CI's two runs starts its first cluster as on macOS.
        start = {"STUDIO_WORKER_START": "spawn"} if POSTGRES_URL else {}
        test = CrashTest(studio, sandbox, clusters=2 if POSTGRES_URL else 1, **start)
        if sys.platform == "linux":  # Elsewhere, another process's limits cannot be changed.
            test.fill_the_disk(seconds=0)
        test.outage(0, skipped=480)
        test.terminate(seconds=0.5)
        outcome = test.run(generations=test.made + 2 * len(MODELS), kills=2, patience=120)
    assert outcome.broken_promises == []
    assert outcome.statuses["succeeded"] >= len(test.spared) + 8
    assert outcome.doubts >= 10


def test_a_restarted_cluster_does_not_wait_for_the_dead_ones_leases(studio, sandbox):
    (token,) = set_up(studio, sandbox)
    sandbox.configure(job_seconds=0)
    sandbox.script("submit", "hold", after=True)
    server = studio.serve()
    api = client_for(server, token)
    api.post("/generations", json={"model": "pluragen/20", "prompt": "A fox"}).raise_for_status()
    sandbox.wait_until_held()
    cluster = server.child("worker")

    # The supervisor stands still, so that the lease is lengthened between the two clusters.
    server.process.send_signal(signal.SIGSTOP)
    try:
        os.killpg(cluster.pid, signal.SIGKILL)
        assert studio.python(HOLD_FOR_A_DAY).strip() == "1"
    finally:
        server.process.send_signal(signal.SIGCONT)
    sandbox.release()

    wait_until(lambda: not any_live(api), "the generation to end")
    assert [each["status"] for each in every_generation(api)] == ["succeeded"]
    assert len(sandbox.jobs()) == 1
