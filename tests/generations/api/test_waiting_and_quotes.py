import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from generations.api import limits
from generations.models import Generation, LedgerEntry
from generations.projects import editing
from tests.support.api import Script, error_of

REQUEST = {"model": "pluragen/20", "prompt": "A fox"}


def test_waits_end_with_their_work_and_hold_up_nobody(site, prompt):
    site.sandbox.script("submit", "hold")
    made = site.http.post("/api/v1/generations", json=REQUEST | {"prompt": prompt}).json()
    address = f"/api/v1/generations/{made['id']}"
    # More than the server's threads and all that it would add for merely slow requests.
    with ThreadPoolExecutor(80) as pool:
        waits = [pool.submit(site.http.get, address, params={"wait": 100}) for _ in range(80)]
        began = time.monotonic()
        assert site.http.get(address, params={"wait": 0.5}).json()["status"] != "succeeded"
        assert time.monotonic() - began >= 0.5
        assert site.http.get("/api/v1/me").status_code == 200
        assert not any(wait.done() for wait in waits)
        site.sandbox.release()
        assert {wait.result().json()["status"] for wait in waits} == {"succeeded"}


@pytest.mark.parametrize("wait", ["-1", "nan", "inf", "soon", "601"])
def test_a_bad_wait_is_refused(script, team, wait):
    refused = script.get(f"/api/v1/generations/{team.generate().uid}", {"wait": wait})
    assert list(error_of(refused, 422)["fields"]) == ["wait"]


def test_a_full_room_turns_away_only_those_who_would_wait(script, team, monkeypatch):
    monkeypatch.setattr(limits, "WAITING_CALLS", 0)
    address = f"/api/v1/generations/{team.generate().uid}?wait=600"
    assert error_of(script.get(address), 429)["code"] == "too_many_waiting"
    team.work()
    assert script.get(address).json()["status"] == "succeeded"


def test_a_quote_is_what_is_held_and_costs_nothing(script, team):
    project = editing.create(team.member, "Acme", Decimal("0.07"))
    body, reader = REQUEST | {"project": project.uid}, Script(team.member, read_only=True)
    quote = reader.send("/api/v1/quote", body).json()
    assert (quote["usd"], quote["left_usd"], quote["affordable"]) == ("0.05", "0.07", True)
    assert (Generation.objects.count(), LedgerEntry.objects.count()) == (0, 0)
    assert error_of(script.create(**body, max_usd="0.04"), 409)["code"] == "price_rose"
    script.create(**body, max_usd=quote["usd"])
    assert script.get("/api/v1/me").json()["held_usd"] == quote["usd"]
    assert reader.send("/api/v1/quote", body).json()["affordable"] is False


def test_a_quote_refuses_what_generating_would(script, team):
    bad = REQUEST | {"options": {"colour": 1}}
    assert error_of(script.send("/api/v1/quote", bad), 422) == error_of(script.create(**bad), 422)
    limited = Script(team.member, allowed_models=["pluragen/5"])
    assert error_of(limited.send("/api/v1/quote", REQUEST), 403)["code"] == "model_not_allowed"
