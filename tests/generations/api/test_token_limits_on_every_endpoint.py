"""An endpoint that changes something must be listed here, with a request that it carries out."""

import json
import re

import pytest

from generations.models import Generation
from generations.projects import editing
from tests.support.api import Script, error_of

ONLY_READ = {"POST /quote", "POST /comparisons/quote", "POST /export"}
# They keep a file for the member's own use, which the team does not see.
OPEN_TO_A_PROJECTS_TOKEN = {"POST /uploads", "POST /batch-files"}
FRAME = {"left": 0, "top": 0, "width": 9, "height": 9}


def writes(client):
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    endpoints = {
        f"{m.upper()} {path.removeprefix('/api/v1')}" for path in paths for m in paths[path]
    }
    return {endpoint for endpoint in endpoints if not endpoint.startswith("GET")} - ONLY_READ


def call(script, endpoint, id="0" * 20, body=None):
    method, path = endpoint.split()
    address = "/api/v1" + re.sub("{id}", id, path)
    return script.generic(method, address, json.dumps(body or {}), "application/json")


@pytest.fixture
def elsewhere(script, team):
    """For each endpoint, the id and the body of a request about another project's work."""

    def made(path, **body):
        return script.send(f"/api/v1/{path}", body).json()

    team.connect("fal", "openrouter")
    other = {"project": editing.create(team.member, "Other").uid}
    work, binned = team.generate(**other), team.generate(**other)
    new = {"model": "pluragen/20", **other}
    pair = {"models": ["pluragen/20", "pluragen/5"], "prompt": "A", **other}
    started, unstarted = (made("batch-previews", rows=["A"], **new) for _ in "12")
    batch = made("batches", preview=started["id"], agreement=started["agreement"])["id"]
    comparison, board = made("comparisons", **pair)["id"], made("boards", name="B")["id"]
    team.work()
    made("trash", ids=[binned.uid])
    output, ids = work.cover.uid, {"ids": [work.uid]}
    link = made(f"boards/{board}/review-links", name="C")["id"]
    comment = Script(team.admin).send(f"/api/v1/outputs/{output}/comments", {"text": "A"}).json()
    element = made("elements", name="E", text="A")["id"]
    preset = made("presets", name="P", model="pluragen/20")["id"]
    picture = {"image": output, **other}
    return {
        "POST /generations": ("", new | {"prompt": "A"}),
        "PATCH /generations/{id}": (work.uid, {"private": True}),
        "POST /generations/{id}/cancel": (work.uid, {}),
        "POST /generations/{id}/retry": (work.uid, {}),
        "POST /generations/{id}/send-again": (work.uid, {"resend_key": "1"}),
        "POST /generations/{id}/check-again": (work.uid, {}),
        "POST /tools/crop": ("", picture | {"frame": FRAME}),
        "POST /tools/extend": ("", picture | {"shape": "21:9", "prompt": "A"}),
        "POST /tools/describe": ("", picture),
        "POST /tools/improve": ("", other | {"prompt": "A"}),
        "POST /batch-previews": ("", new | {"rows": ["A"]}),
        "POST /batches": ("", {"preview": unstarted["id"], "agreement": unstarted["agreement"]}),
        "POST /batches/{id}/cancel": (batch, {}),
        "POST /batches/{id}/retry": (batch, {"agreement": ""}),
        "POST /comparisons": ("", pair),
        "PATCH /comparisons/{id}": (comparison, {"winner": None}),
        "POST /presets": ("", {"name": "P", "model": "pluragen/5"}),
        "DELETE /presets/{id}": (preset, {}),
        "POST /favourites": ("", ids),
        "POST /favourites/remove": ("", ids),
        "POST /boards": ("", {"name": "A"}),
        "PATCH /boards/{id}": (board, {"name": "A"}),
        "DELETE /boards/{id}": (board, {}),
        "POST /boards/{id}/items": (board, ids),
        "POST /boards/{id}/items/remove": (board, ids),
        "PUT /boards/{id}/link": (board, {}),
        "DELETE /boards/{id}/link": (board, {}),
        "PUT /links/{id}": (output, {}),
        "DELETE /links/{id}": (output, {}),
        "POST /trash": ("", ids),
        "DELETE /trash": ("", {}),
        "POST /trash/restore": ("", {"ids": [binned.uid]}),
        "POST /trash/delete": ("", {"ids": [binned.uid]}),
        "POST /tags": ("", ids | {"tags": ["a"]}),
        "POST /tags/remove": ("", ids | {"tags": ["a"]}),
        "POST /reviews": ("", ids | {"status": "approved"}),
        "POST /outputs/{id}/comments": (output, {"text": "A"}),
        "DELETE /comments/{id}": (comment["id"], {}),
        "POST /news/read": ("", {"up_to": comment["id"]}),
        "POST /boards/{id}/review-links": (board, {"name": "A"}),
        "PATCH /review-links/{id}": (link, {"expires_at": None}),
        "DELETE /review-links/{id}": (link, {}),
        "POST /review-links/{id}/include": (link, {}),
        "POST /projects": ("", {"name": "Third"}),
        "PATCH /projects/{id}": (other["project"], {"budget_usd": 9}),
        "POST /move": ("", ids | {"project": None}),
        "POST /elements": ("", {"name": "F", "text": "A"}),
        "PATCH /elements/{id}": (element, {"text": "B"}),
        "DELETE /elements/{id}": (element, {}),
    }


def test_a_read_only_token_changes_nothing(client, team):
    reader = Script(team.member, read_only=True)
    assert {error_of(call(reader, r), 403)["code"] for r in writes(client)} == {"token_read_only"}
    assert {call(reader, endpoint).status_code for endpoint in ONLY_READ} == {422}


def test_a_projects_token_changes_nothing_outside_it(client, team, elsewhere):
    assert writes(client) == elsewhere.keys() | OPEN_TO_A_PROJECTS_TOKEN
    own, count = editing.create(team.member, "Own"), Generation.objects.count()
    confined = Script(team.member, project=own)
    answers = {
        endpoint: call(confined, endpoint, *request) for endpoint, request in elsewhere.items()
    }
    assert [
        endpoint for endpoint in answers if "project_not_allowed" not in answers[endpoint].text
    ] == []
    assert Generation.objects.count() == count
    error_of(call(confined, "PATCH /projects/{id}", own.uid, {"budget_usd": 9}), 403)
    inside = {"ids": [team.finish(project=own.uid).uid]}
    assert call(confined, "POST /trash", body=inside).json() == {"count": 1}
