"""One team is backed up at work on SQLite and local files, moved to S3 and the suite's database,
and moved back. Every step is a real `studio` process."""

import json
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.sandbox import SandboxHandle
from tests.support.server import PATIENCE, Installation

ROOT = Path(__file__).parents[3]
ON_SQLITE = {"STUDIO_DATABASE_URL": "", "STUDIO_REDIS_URL": ""}
# The worker was changing these, or restore is meant to.
IN_MOTION = {"Job", "Generation", "Call", "Credential", "Batch", "Worker", "Chore"}
IN_MOTION |= {"BalanceReading", "Blob", "Webhook"}
FOR_CLIENTS = ("Element", "ElementFile", "Review", "Tag", "Comment", "ReviewLink", "Delivery")


def call(installation, *steps):
    """Run functions of scripts.py in one process, and give their results."""
    code = f"from tests.studio.backup import scripts; scripts.run({steps!r})"
    return json.loads(installation.python(code, PYTHONPATH=ROOT))


@pytest.mark.postgres
def test_a_team_at_work_moves_to_other_storage_and_back(tmp_path, sandbox_server, s3_server):
    provider = SandboxHandle(sandbox_server.url).instant()
    archive, s3 = tmp_path / "at work.tar", s3_server.new_bucket()
    first = back_up_during_work(tmp_path / "first", provider, archive)

    elsewhere = {**s3, "STUDIO_ENCRYPTION_KEY": "another key"}
    with Installation(tmp_path / "second", fresh=True, **elsewhere) as second:
        kill_a_restore(second, archive)
        assert "Run studio restore again" in second.run("worker", check=False).stderr
        said = second.run("restore", archive)
        assert "2 unsent jobs came back unconfirmed" in said.stdout
        assert "STUDIO_ENCRYPTION_KEY differs" in said.stdout
        assert said.stderr == ""

        provider.finish()
        older = tmp_path / "older.tar"
        moved, final, _ = call(
            second,
            ("use", provider.url, provider.key, first.token),
            ("contents",),
            ("back_up_as_an_earlier_studio", str(older)),
        )
    assert moved["files"] == first.files
    assert len(first.files) >= 3
    assert s3_server.names(s3) >= first.files.keys()
    assert_same_history(first.rows, moved["rows"])
    assert_work_resumed_and_nothing_was_resent(moved, provider)
    assert (moved["token_of"], moved["signs_in"]) == ("member", True)
    assert [prompt[:8] for prompt in moved["found"]] == ["Finished"]
    assert all(moved["rows"][f"generations.{name}"] for name in FOR_CLIENTS)
    assert moved["tagged"] == moved["found"]
    assert moved["secrets"] == first.secrets != []
    assert any(entry["project_id"] for entry in moved["rows"]["generations.LedgerEntry"].values())
    assert moved["next_job"] > moved["last_job_in_ledger"]

    with Installation(tmp_path / "third", fresh=True, **ON_SQLITE) as third:
        third.run("restore", older)
        (back,) = call(third, ("use", provider.url, provider.key, first.token))
        assert (third.data_dir / "encryption.key").read_text().startswith("another key\n")
        assert (third.data_dir / "secret.key").read_text() == first.secret_key
    assert back["files"] == final["files"]
    assert back["found"] == moved["found"]
    for entry in final["rows"]["generations.LedgerEntry"].values():
        entry.update(project_id=None, token_id=None)  # The earlier Studio had neither.
    for label in ("generations.LedgerEntry", "generations.Asset", "accounts.Member"):
        assert back["rows"][label] == final["rows"][label]


def back_up_during_work(folder, provider, archive):
    with Installation(folder, **ON_SQLITE) as studio:
        token, before = call(studio, ("fill", provider.url, provider.key), ("contents",))
        provider.script("submit", "hold", after=True)
        studio.worker(STUDIO_PROVIDER_TIMEOUT=10 * PATIENCE)
        provider.wait_until_held(timeout=PATIENCE)
        said = studio.run("backup", archive).stdout
        secret_key = (studio.data_dir / "secret.key").read_text()
    provider.release()
    assert "holds the encryption key" in said
    assert archive.stat().st_mode & 0o777 == 0o600
    return SimpleNamespace(token=token, secret_key=secret_key, **before)


def kill_a_restore(studio, archive):
    """Its storage never answers, so it is certainly unfinished, with every table made."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(PATIENCE)
        endpoint = f"http://127.0.0.1:{silent.getsockname()[1]}"
        restore = studio.start("restore", archive, STUDIO_S3_ENDPOINT_URL=endpoint)
        with silent.accept()[0]:
            restore.kill()


def assert_same_history(before, after):
    for label, rows in before.items():
        if label.partition(".")[2] not in IN_MOTION:
            assert after[label] == rows, label
    for label in ("generations.Generation", "generations.Job"):
        assert after[label].keys() == before[label].keys()
        assert after[label]["1"] == before[label]["1"]
    for pk, credential in before["providers.Credential"].items():
        for name in ("created_at", "low_balance", "settings"):
            assert after["providers.Credential"][pk][name] == credential[name]


def assert_work_resumed_and_nothing_was_resent(report, provider):
    statuses, rows = report["statuses"], report["rows"]
    assert statuses["Running"] == "succeeded"
    assert statuses["Sending"] == statuses["Queued"] == "unconfirmed"
    assert [job.prompt[:7] for job in provider.jobs()] == ["Finishe", "Running", "Sending"]
    jobs = rows["generations.Job"].values()
    assert not any(job["lease"] for job in jobs)
    assert all("restored" in job["message"] for job in jobs if job["state"] == "unconfirmed")
    assert [batch["advanced_at"] for batch in rows["generations.Batch"].values()] == [None]
    assert rows["generations.Worker"] == rows["generations.Chore"] == {}
