import os
from decimal import Decimal

import pytest

from providers.sandbox import store
from providers.sandbox.server import Sandbox


@pytest.fixture
def restart(sandbox, tmp_path):
    shared_url, servers = sandbox.url, [Sandbox(state_dir=tmp_path).start()]
    sandbox.url = servers[0].url
    sandbox.instant()

    def again():
        servers[-1].stop()
        servers.append(Sandbox(state_dir=tmp_path).start())
        sandbox.url = servers[-1].url

    yield again
    servers[-1].stop()
    sandbox.url = shared_url


def test_jobs_uploads_keys_and_balances_survive_a_restart(caller, sandbox, restart, png):
    sandbox.configure(job_seconds=600, balance=1)
    media = {"image": [caller.upload(png())]}
    order = caller.submit("pluragen", "key", media=media).json()["order"]
    restart()
    assert caller.submit("pluragen", "key", media=media).json()["order"]["id"] == order["id"]
    assert sandbox.balance("pluragen") == Decimal("0.95")
    sandbox.finish()
    result = caller.http.get(caller.link()).content
    restart()
    assert caller.http.get(caller.link()).content == result
    assert caller.submit("pluragen", media=media).status_code == 201


def test_old_jobs_and_files_are_pruned(caller, sandbox, restart, tmp_path, monkeypatch):
    caller.submit("kyma")
    balance = sandbox.balance("kyma")
    sandbox.result(caller.newest().id)
    (drawn,) = (tmp_path / "files").iterdir()
    os.utime(drawn, (0, 0))
    monkeypatch.setattr(store, "KEPT_FOR", 0)
    restart()
    assert (sandbox.jobs(), drawn.exists(), sandbox.balance("kyma")) == ([], False, balance)


def test_a_queued_request_keeps_its_result_and_its_bill(caller, sandbox, restart):
    sandbox.configure(job_seconds=600)
    request = caller.submit("fal", seed=7).json()["request_id"]
    prediction = caller.submit("replicate").json()["id"]
    caller.submit("replicate")
    restart()
    caller.send("POST", f"/replicate/v1/predictions/{prediction}/cancel")
    sandbox.finish()
    result = caller.send("GET", f"/fal/fal-ai/flux/requests/{request}")
    assert (result.json()["seed"], result.headers["X-Fal-Billable-Units"]) == (7, "1")
    assert sandbox.balance("replicate") == Decimal("999.997")
