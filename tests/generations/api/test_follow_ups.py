import pytest

from generations.models import Generation, Job
from tests.support.api import Script, error_of


@pytest.fixture
def doubtful(script, team):
    team.connect("imaginer")
    team.sandbox.script("submit", "drop", after=True, times=-1)
    return team.finish("imaginer/gpt-image-2")


def test_a_retry_pays_once_for_each_key(script, team):
    source = team.generate("fal/fal-ai/flux/dev", options={"seed": 7})
    address = f"/api/v1/generations/{source.uid}/retry"
    assert "twice" in error_of(script.post(address, "", "application/json"), 409)["message"]
    team.work()
    varied = [script.send(address, {"vary": True}, **{"Idempotency-Key": "k"}) for _ in range(2)]
    assert varied[0].json() == varied[1].json()
    assert varied[0].json()["options"]["seed"] != 7
    assert script.post(address, "", "application/json").json()["options"] == source.options
    assert source.children.count() == Generation.objects.count() - 1 == 2


def test_unconfirmed_work_is_sent_again_once_for_each_key(script, team, doubtful):
    address = f"/api/v1/generations/{doubtful.uid}"
    body = {"resend_key": script.get(address).json()["resend_key"]}
    error_of(script.send(f"{address}/retry", {}), 409)
    error_of(script.send(f"{address}/send-again", {"resend_key": "1e9"}), 422)
    error_of(Script(team.member, monthly_budget=1).send(f"{address}/send-again", body), 403)
    assert script.send(f"{address}/send-again", body).json()["status"] == "queued"
    team.work()
    assert script.send(f"{address}/send-again", body).json()["status"] == "unconfirmed"
    assert Job.objects.count() == 2


def test_a_lost_result_is_checked_again_for_nothing(script, team, settings):
    settings.MAX_RESULT_BYTES = 10
    lost = team.finish()
    address = f"/api/v1/generations/{lost.uid}/check-again"
    assert script.post(address).json()["status"] == "saving"
    assert error_of(script.post(address), 409)["code"] == "not_possible"
    assert Job.objects.count() == 1
