from decimal import Decimal

import pytest

from generations.models import Generation, Policy, Project
from generations.projects import editing
from tests.support.api import Script, error_of


@pytest.fixture
def script(team):
    team.connect("kyma", "pluragen")
    return Script(team.member)


def move(script, uid, project):
    return script.patch(f"/api/v1/generations/{uid}", {"project": project}, "application/json")


def test_a_project_counts_its_work_and_lists_it(team, script):
    made = script.send("/api/v1/projects", {"name": " Acme  spring ", "budget_usd": "5"})
    uid = made.json()["id"]
    assert (made.status_code, made.json()["name"]) == (201, "Acme spring")
    work = script.create(model="kyma/recraft-v4", project=uid).json()
    script.create()
    price = work["cost"]["amount"]

    def figures():
        project = script.get(f"/api/v1/projects/{uid}").json()
        assert script.get("/api/v1/projects").json() == {"items": [project]}
        return project["budget_usd"], project["held_usd"], project["spent_usd"]

    assert figures() == ("5.00", price, "0.00")
    team.work()
    (listed,) = script.get("/api/v1/generations", {"project": uid}).json()["items"]
    assert (listed["id"], listed["project"]) == (work["id"], uid)
    assert figures() == ("5.00", "0.00", listed["cost"]["amount"])
    assert move(script, work["id"], None).json()["project"] is None
    assert figures() == ("5.00", "0.00", "0.00")
    assert script.get("/api/v1/generations", {"project": "nothing"}).json()["items"] == []


@pytest.mark.parametrize(
    ("given", "kept"), [(3, "3.00"), (0.1, "0.10"), ("0", "0.00"), (None, None)]
)
def test_a_budget_is_a_string_or_a_number(team, given, kept):
    made = Script(team.member).send("/api/v1/projects", {"name": "Acme", "budget_usd": given})
    assert made.json()["budget_usd"] == kept


def test_bad_projects_are_refused_by_field(team):
    script = Script(team.member)
    editing.create(team.member, "Zoë")
    for name in ["", "  ", "ZOË", "x" * 101, 7]:
        assert list(error_of(script.send("/api/v1/projects", {"name": name}), 422)["fields"]) == [
            "name"
        ]
    for budget in ["-1", -1, "NaN", "", "1,5", 1e30, True]:
        refused = script.send("/api/v1/projects", {"name": "Acme", "budget_usd": budget})
        assert list(error_of(refused, 422)["fields"]) == ["budget_usd"]
    error_of(Script(team.add("vi", role="viewer")).send("/api/v1/projects", {"name": "A"}), 403)
    error_of(script.get(f"/api/v1/projects/{'0' * 20}"), 404)
    assert Project.objects.count() == 1


def test_work_that_no_project_can_take_costs_nothing(team, script):
    full, closed = (
        editing.create(team.member, "Full", Decimal(0)),
        editing.create(team.member, "Old"),
    )
    editing.set_archived(closed, archived=True)
    assert "“Full”" in error_of(script.create(project=full.uid), 402)["message"]
    assert "archived" in error_of(script.create(project=closed.uid), 422)["fields"]["project"]
    assert "no project" in error_of(script.create(project="Full"), 422)["fields"]["project"]
    Policy.objects.update_or_create(pk=1, defaults={"project_required": True})
    assert "requires" in error_of(script.create(), 422)["fields"]["project"]
    assert not Generation.objects.exists()


def test_a_key_belongs_to_its_project_and_outlasts_the_archive(team, script):
    one, other = editing.create(team.member, "One"), editing.create(team.member, "Other")
    first = script.create("k", project=one.uid).json()
    error_of(script.create("k", project=other.uid), 409)
    editing.set_archived(one, archived=True)
    assert script.create("k", project=one.uid).json()["id"] == first["id"]


def test_only_its_author_or_an_admin_moves_work(team, script):
    project, colleague = editing.create(team.member, "Acme"), Script(team.add("bo"))
    shared, private = script.create().json()["id"], script.create(private=True).json()["id"]
    error_of(move(colleague, shared, project.uid), 403)
    error_of(move(colleague, private, project.uid), 404)
    assert move(Script(team.admin), private, project.uid).json()["project"] == project.uid


def test_its_owner_changes_a_project_field_by_field(team, script):
    address = f"/api/v1/projects/{editing.create(team.member, 'Acme', Decimal(5)).uid}"

    def change(by=script, **body):
        return by.patch(address, body, "application/json")

    def facts(response):
        return [response.json()[field] for field in ("name", "budget_usd", "archived")]

    assert facts(change(name="Zoë")) == ["Zoë", "5.00", False]
    assert facts(change(budget_usd=None, archived=True)) == ["Zoë", None, True]
    error_of(change(Script(team.add("bo")), archived=False), 403)
    error_of(change(name=" ", archived=False), 422)
    assert facts(script.get(address)) == ["Zoë", None, True]


def test_work_moves_in_bulk_and_is_on_the_statement(team, script):
    project, ids = editing.create(team.member, "Acme"), [team.finish().uid, team.generate().uid]
    assert script.send("/api/v1/move", {"ids": ids, "project": project.uid}).json() == {"count": 2}
    address = f"/api/v1/projects/{project.uid}/statement"
    assert all(uid.encode() in b"".join(script.get(address)) for uid in ids)
    assert len(b"".join(script.get(address, {"month": "2001-01"})).splitlines()) == 1
    error_of(script.get(address, {"month": "2026-13"}), 422)
