"""The short form of the crash test. On PostgreSQL it has two clusters and keeps files in S3."""

from tests.support.crashes import CrashTest
from tests.support.server import POSTGRES_URL, Installation


def test_the_promises_hold_while_workers_are_killed(request, tmp_path, sandbox):
    storage = request.getfixturevalue("s3_env") if POSTGRES_URL else {}
    with Installation(tmp_path, **storage) as studio:
        test = CrashTest(studio, sandbox, clusters=2 if POSTGRES_URL else 1)
        outcome = test.run(generations=60, kills=3, patience=120)
    assert outcome.broken_promises == []
    assert outcome.statuses["succeeded"] >= 40
    assert outcome.doubts >= 3
