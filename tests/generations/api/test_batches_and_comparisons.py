import io
import zipfile
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from generations.models import Generation, LedgerEntry
from generations.projects import editing
from providers.models import Alias, ProviderModel
from tests.support.api import Script, error_of

PAIR = {"models": ["pluragen/20", "pluragen/5"], "prompt": "An owl"}


def preview(script, **body):
    return script.send("/api/v1/batch-previews", {"model": "pluragen/20", **body})


def start(script, shown, **more):
    body = {"preview": shown["id"], "agreement": shown["agreement"], **more}
    return script.send("/api/v1/batches", body)


def test_a_batch_is_previewed_started_once_and_taken_away(script, team, client):
    project, photo = editing.create(team.member, "Acme"), team.upload().uid
    shown = preview(
        script,
        rows=[
            "A {red|blue} fox",
            {"prompt": "An owl", "aspect_ratio": "1:1"},
            {"prompt": "A", "model": "?"},
        ],
        options={"aspect_ratio": "16:9"},
        inputs={"image": [photo]},
        alternatives=True,
        project=project.uid,
    ).json()
    assert (shown["total"]["usd"], LedgerEntry.objects.count()) == ("0.15", 0)
    assert "skip" in error_of(start(script, shown), 409)["message"]
    assert start(script, shown, skip=True).json() == start(script, shown, skip=True).json()
    team.work()
    address = f"/api/v1/batches/{shown['id']}"
    (batch,) = script.get("/api/v1/batches").json()["items"]
    assert (batch["statuses"], batch["spent"]["usd"]) == ({"succeeded": 3}, "0.15")
    first = script.get(f"{address}/generations", {"limit": 2}).json()
    rest = script.get(f"{address}/generations", {"cursor": first["next"]}).json()
    assert [
        (g["prompt"], g["options"]["aspect_ratio"]) for g in first["items"] + rest["items"]
    ] == [
        ("A red fox", "16:9"),
        ("A blue fox", "16:9"),
        ("An owl", "1:1"),
    ]
    assert project.generations.filter(inputs__asset__uid=photo, token__isnull=False).count() == 3
    with zipfile.ZipFile(io.BytesIO(b"".join(script.get(f"{address}/export")))) as archive:
        assert len(archive.namelist()) == 4
    client.force_login(team.member)
    assert client.get(f"/batches/new/{shown['id']}/").status_code == 200


def test_a_row_may_name_an_alias_and_a_token_is_held_to_its_model(script, team):
    Alias.objects.create(name="house", model=ProviderModel.objects.get(slug="pluragen/5"))
    limited = Script(team.member, allowed_models=["pluragen/20"])
    shown = preview(limited, rows=[{"prompt": "A fox", "model": "House"}]).json()
    assert [(row["model"], row["error"]) for row in shown["rows"]] == [("pluragen/5", "")]
    assert error_of(start(limited, shown), 403)["code"] == "model_not_allowed"


def test_a_batch_comes_from_a_file_and_is_cancelled(script, team):
    file = SimpleUploadedFile("rows.csv", b"prompt;shape\nA fox;3:2\nAn owl;1:1\n")
    kept = script.post("/api/v1/batch-files", {"file": file}).json()["id"]
    address = f"/api/v1/batches/{start(script, preview(script, file=kept).json()).json()['id']}"
    error_of(Script(team.add("bo")).post(f"{address}/cancel"), 403)
    assert script.post(f"{address}/cancel").json()["statuses"] == {"cancelled": 2}


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "rows"),
        ({"rows": []}, "rows"),
        ({"rows": ["A"] * 5001}, "rows"),
        ({"file": "nothing"}, "file"),
        ({"rows": ["A"], "options": {"colour": 1}}, "options.colour"),
        ({"rows": ["A"], "inputs": {"image": ["gone"]}}, "inputs.image"),
        ({"rows": ["A"], "project": "nothing"}, "project"),
    ],
)
def test_a_bad_batch_is_refused_by_field(script, body, field):
    assert list(error_of(preview(script, **body), 422)["fields"]) == [field]


def test_a_tokens_limits_hold_for_batches_their_retries_and_comparisons(script, team):
    limited = Script(team.member, monthly_budget=Decimal("0.10"), allowed_models=["pluragen/20"])
    other = preview(limited, rows=["A", {"prompt": "B", "model": "pluragen/5"}]).json()
    for refused in (start(limited, other), limited.send("/api/v1/comparisons", PAIR)):
        assert error_of(refused, 403)["code"] == "model_not_allowed"
    dear = preview(limited, rows=["A"], copies=3).json()
    assert dear["total"]["affordable"] is False
    error_of(start(limited, dear), 402)
    assert not Generation.objects.exists()

    team.sandbox.script("submit", "fail", times=3)
    address = f"/api/v1/batches/{start(script, dear).json()['id']}"
    team.work()
    body = {"agreement": script.get(address).json()["retry"]["agreement"]}
    error_of(limited.send(f"{address}/retry", body), 402)
    error_of(Script(team.admin, monthly_budget=9).send(f"{address}/retry", body), 403)
    error_of(script.send(f"{address}/retry", {"agreement": "0001-01-01|1"}), 422)
    for _ in range(2):
        assert script.send(f"{address}/retry", body).json()["statuses"] == {"queued": 3}


def test_a_comparison_is_quoted_sent_once_and_judged(script, team):
    project = editing.create(team.member, "Acme")
    body = PAIR | {"shape": "16:9", "private": True, "project": project.uid}
    total = script.send("/api/v1/comparisons/quote", body).json()["total"]["usd"]
    error_of(script.send("/api/v1/comparisons", body | {"max_usd": "0.01"}), 409)
    made, again = (
        script.send("/api/v1/comparisons", body, **{"Idempotency-Key": "k"}).json() for _ in "12"
    )
    assert (made, made["spent"]["usd"], project.generations.count()) == (again, total, 2)
    team.work()
    address, winner = f"/api/v1/comparisons/{made['id']}", made["generations"][1]["id"]
    script.patch(address, {"winner": winner}, "application/json")
    assert [each["winner"] for each in script.get("/api/v1/comparisons").json()["items"]] == [
        winner
    ]
    error_of(script.patch(address, {"winner": "other"}, "application/json"), 422)
    error_of(Script(team.add("bo")).get(address), 404)


@pytest.mark.parametrize(
    "fault",
    [{"prompt": ""}, {"shape": "wide"}, {"images": ["gone"]}, {"models": ["pluragen/20"] * 2}],
    ids=lambda fault: next(iter(fault)),
)
def test_a_bad_comparison_is_refused_by_field(script, fault):
    refused = error_of(script.send("/api/v1/comparisons", PAIR | fault), 422)
    assert refused["fields"].keys() == fault.keys()
