"""A data folder that a release left in the middle of its work is upgraded, and the work finished.

Each JSON file here was written by that release's own code: see record.py.
"""

import base64
import hashlib
import json
import re
import sys
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import httpx
import pytest

from providers.sandbox.server import Sandbox
from tests.released.record import KEY
from tests.support.sandbox import SandboxHandle
from tests.support.server import COMMAND, Installation

HERE = Path(__file__).parent
LEFT = {
    "Finished café in the snow": "succeeded",
    "Saving a heron": "saving",
    "Running red foxes": "running",
    "Doubted 狐狸": "queued",
    "Unconfirmed owl": "unconfirmed",
    "Queued hare": "queued",
}
FINISHED, UNCONFIRMED = "Finished café in the snow", "Unconfirmed owl"
SEARCHES = {
    "CAFE": [FINISHED],
    "red fo": ["Running red foxes"],
    "狸": ["Doubted 狐狸"],
    "owls member": [UNCONFIRMED],
    "badger": [],
}


@pytest.fixture
def provider():
    """A sandbox of its own, since the recorded key is not new."""
    server = Sandbox().start()
    yield SandboxHandle(server.url, KEY).instant()
    server.stop()


def as_if_just_recorded(text, provider):
    """Gives the provider the jobs that it had, and the recording their ids and today's times."""
    recording = json.loads(text)
    for submit in recording["submits"]:
        url = provider.url + submit["path"]
        httpx.post(url, headers=submit["headers"], content=submit["body"]).raise_for_status()
        text = text.replace(submit["job"], provider.jobs(hashes=False)[-1].id)
    for name in {submit["path"].split("/")[1] for submit in recording["submits"]}:
        # The fingerprint by which a job knows that its credential is unchanged.
        old, new = (
            hashlib.sha256(f"{url}/{name} {KEY}".encode()).hexdigest()
            for url in (recording["sandbox"], provider.url)
        )
        text = text.replace(old, new)
    since = datetime.now(UTC) - datetime.fromisoformat(recording["recorded_at"])
    return re.sub(
        r"\d{4}-\d\d-\d\d[ T][\d:.]+\+00:00",
        lambda time: (datetime.fromisoformat(time[0]) + since).isoformat(),
        text.replace(recording["sandbox"], provider.url),
    )


def as_far_as(old, new):
    """Without the fields that were added since, and the times, which the test has moved."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: as_far_as(old[key], new[key]) for key in old if not key.endswith("_at")}
    if isinstance(old, list) and isinstance(new, list):
        return [*map(as_far_as, old, new), *new[len(old) :]]
    return new


@pytest.mark.parametrize("release", sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def test_unfinished_work_is_finished_after_an_upgrade(release, provider, tmp_path):
    (moved := tmp_path / release.name).write_text(
        as_if_just_recorded(release.read_text(), provider)
    )
    recording = json.loads(moved.read_text())
    builder = (sys.executable, "-m", "tests.released.scripts")
    with Installation(tmp_path, fresh=True, command=builder, PYTHONPATH=HERE.parents[1]) as studio:
        studio.run(moved)
        studio.command = COMMAND
        history, answers = recording.get("history", []), recording.get("answers", {})
        call = f"finish_work{(recording['token'], [*SEARCHES], history, [*answers])!r}"
        report = json.loads(studio.python(f"from tests.released.scripts import *; {call}"))

    assert report["before"] == LEFT
    statuses = {prompt: generation["status"] for prompt, generation in report["after"].items()}
    assert statuses == dict.fromkeys(LEFT, "succeeded") | {UNCONFIRMED: "unconfirmed"}
    assert report["found"] == SEARCHES
    for path, old in answers.items():
        assert as_far_as(old, report["answers"][path]) == as_far_as(old, old), path

    jobs = provider.jobs()
    assert sorted(job.prompt for job in jobs) == sorted(LEFT.keys() - {FINISHED})
    ledger = {prompt: [*map(Decimal, sums)] for prompt, sums in report["ledger"].items()}
    for job in jobs:
        if job.prompt != UNCONFIRMED:
            assert [each["sha256"] for each in report["after"][job.prompt]["outputs"]] == job.sha256
            assert ledger[job.prompt] == [job.charged, 0]
    # The same model made the heron. The owl has no price, so it holds the fallback.
    assert ledger[FINISHED] == ledger["Saving a heron"]
    assert ledger[UNCONFIRMED] == [0, Decimal("0.25")]

    (old_output,) = report["after"][FINISHED]["outputs"]
    assert report["files"][old_output["sha256"]] in recording["files"].values()
    for sha256, content in report["files"].items():
        assert hashlib.sha256(base64.b64decode(content)).hexdigest() == sha256
