"""Making and changing projects, and moving work between them. Callers check `access`."""

from collections.abc import Collection
from decimal import Decimal

from generations.access import Member
from generations.lifecycle import limits, transitions
from generations.lifecycle.creation import moved
from generations.lifecycle.validation import InvalidRequest
from generations.models import Call, Generation, Job, Policy, Project
from generations.money import budgets, ledger
from providers.database import bulk, writing
from providers.database.text import folded, storable


def create(member: Member, name: str, budget: Decimal | None = None) -> Project:
    """Raises InvalidRequest or TokenRefused."""
    limits.check_not_confined(member.token_limits)
    with writing():
        Policy.locked()
        return Project.objects.create(owner=member, name=_free_name(name), budget=budget)


def change(project: Project, name: str, budget: Decimal | None) -> None:
    """Raises InvalidRequest. A budget below what is spent stops new work, and nothing else."""
    with writing():
        Policy.locked()
        project.name, project.budget = _free_name(name, project), budget
        project.save(update_fields=["name", "budget"])


def set_archived(project: Project, *, archived: bool) -> None:
    with writing():
        Policy.locked()
        project.archived = archived
        project.save(update_fields=["archived"])


@bulk.collector_paused()
def move(member: Member, generation_ids: Collection[int], project_uid: str) -> int:
    """Move all of the work with its cost, or none, and say how many were not there already.

    An empty `project_uid` means no project. Raises InvalidRequest, BudgetExceeded or TokenRefused.
    """
    limits.check_not_confined(member.token_limits)
    with writing():
        # With this lock no job of theirs is being charged, so work can be moved while it runs.
        rows = Generation.objects.filter(pk__in=generation_ids).select_for_update(no_key=True)
        places = dict(rows.order_by("id").values_list("pk", "project"))
        policy = Policy.locked()
        project = limits.project_for(policy, member, project_uid)
        ids = [pk for pk, place in places.items() if place != (project.pk if project else None)]
        entries = ledger.standings(Job.objects.filter(generation__in=ids).only("pk"))
        for sandbox in {entry.sandbox for entry in entries if entry.usd}:
            usd = sum((entry.usd for entry in entries if entry.sandbox == sandbox), Decimal())
            budgets.check_project(project, usd, sandbox=sandbox)
        where = f"the project “{project}”" if project else "no project"
        note = f"{member.get_username()} moved it to {where}."
        transitions.move_to_project(ids, entries, project, note)
        call = Call(note=note)
        bulk.insert([bulk.like(call, generation_id=pk) for pk in ids])
        moved.send(Generation, ids=ids, project=project)
    return len(ids)


def _free_name(name: str, own: Project | None = None) -> str:
    name = " ".join(name.split())
    if not name or not storable(name):
        raise InvalidRequest({"name": "Give the project a name, in plain text."})
    others = Project.objects.exclude(pk=own.pk) if own else Project.objects.all()
    if folded(name) in map(folded, others.values_list("name", flat=True)):
        raise InvalidRequest({"name": "There is already a project with this name."})
    return name
