"""The project that a member works in, which every form that spends starts from."""

from generations.access import Member
from generations.lifecycle.limits import project_named
from generations.models import ProjectChoice
from providers.database import writing


def remembered(member: Member) -> str:
    """Its id, even once it is archived: work must not drift out of a project unnoticed."""
    chosen = ProjectChoice.objects.filter(member=member)
    return chosen.values_list("project__uid", flat=True).first() or ""


def remember(member: Member, uid: str) -> None:
    if uid == remembered(member):
        return
    with writing():
        if project := project_named(uid):
            ProjectChoice.objects.update_or_create(member=member, defaults={"project": project})
        else:
            ProjectChoice.objects.filter(member=member).delete()
