"""One key stands for one call, on every endpoint that makes work."""

import pytest

from generations.gallery import sharing
from generations.models import Generation
from generations.projects import editing
from tests.support.api import error_of

PAIR = {"models": ["pluragen/20", "pluragen/5"], "prompt": "An owl"}
FRAME = {"left": 4, "top": 0, "width": 8, "height": 8}


def keyed(script, endpoint, body):
    return script.send(f"/api/v1/{endpoint}", body, **{"Idempotency-Key": "k"})


def batch(script, project):
    rows = {"model": "pluragen/20", "rows": ["A", "B"], "project": project.uid}
    shown = script.send("/api/v1/batch-previews", rows).json()
    return {"preview": shown["id"], "agreement": shown["agreement"]}


@pytest.mark.parametrize(
    "kind", ["comparison", "batch", "retry", "crop", "extend", "describe", "improve"]
)
def test_a_key_gives_its_first_answer_to_that_call_and_409_to_any_other(script, team, kind):
    if kind in ("extend", "describe", "improve"):
        team.connect("fal" if kind == "extend" else "openrouter")
    project = editing.create(team.member, "Acme")
    source = team.finish(project=project.uid)
    picture, private = {"image": source.cover.uid}, {"private": True}
    endpoint, body, change = {
        "comparison": ("comparisons", PAIR | {"project": project.uid}, {"prompt": "A hare"}),
        "batch": ("batches", batch(script, project), batch(script, project)),
        "retry": (f"generations/{source.uid}/retry", {"vary": False}, {"vary": True}),
        "crop": ("tools/crop", picture | {"frame": FRAME}, private),
        "extend": ("tools/extend", picture | {"shape": "21:9", "prompt": "A"}, private),
        "describe": ("tools/describe", picture, private),
        "improve": ("tools/improve", {"prompt": "A", "project": project.uid}, {"prompt": "B"}),
    }[kind]
    first, made = keyed(script, endpoint, body).json()["id"], Generation.objects.count()

    others = [
        (endpoint, body | change),
        ("generations", {"model": "pluragen/20", "prompt": "A fox"}),
        (f"generations/{Generation.objects.latest('pk').uid}/retry", {}),
        ("comparisons", PAIR),
    ]
    for other in others:
        assert error_of(keyed(script, *other), 409)["code"] == "idempotency_key_reused"

    editing.set_archived(project, archived=True)
    sharing.set_private(source, private=True)
    again = keyed(script, endpoint, body)
    assert (again.status_code, again.json()["id"]) == (202, first)
    assert Generation.objects.count() == made


def test_a_comparison_is_found_by_its_key_after_two_retries(script, team):
    team.sandbox.script("submit", "fail", times=-1)
    made = keyed(script, "comparisons", PAIR).json()
    failed = made["generations"][0]
    for _ in range(2):
        team.work()
        failed = script.send(f"/api/v1/generations/{failed['id']}/retry", {}).json()
    again = keyed(script, "comparisons", PAIR).json()
    assert (again["id"], again["generations"][0]["id"]) == (made["id"], failed["id"])
