"""What a form asks an action to act on."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize

from generations import access
from generations.lifecycle.targets import Target, generation_of, split
from generations.models import Asset, Generation
from generations.models.uid import uids
from generations.web.replies import Refused

_GONE = "That is no longer there."


def targets(request: HttpRequest, *, trash: bool = False) -> list[Target]:
    """The outputs and whole generations that the form's `id` fields name, newest first."""
    member, ids = access.member_of(request), _ids(request)
    whole = list(access.generations(member, trash=trash).filter(uid__in=ids))
    single = access.outputs(member, trash=trash).filter(uid__in=ids).select_related("generation")
    covered = {generation.pk for generation in whole}
    found: list[Target] = [*whole, *(each for each in single if each.generation_id not in covered)]
    if not found:
        raise Refused(_GONE, 404)
    return sorted(found, key=lambda target: -generation_of(target).pk)


def outputs(request: HttpRequest) -> list[Asset]:
    """The same, with each whole generation's kept outputs in its place."""
    whole, single = split(targets(request))
    named = Q(generation__in=whole) | Q(pk__in=[output.pk for output in single])
    found = Asset.objects.kept().filter(named).select_related("blob", "generation")
    return list(found.order_by("-generation_id", "job_id", "position"))


def chosen(request: HttpRequest, rows: QuerySet[Generation]) -> list[Generation]:
    """Those of `rows` that the form's `id` fields name, or name an output of. Newest first."""
    ids = _ids(request)
    kept = Asset.objects.filter(uid__in=ids, trashed_at=None).order_by()
    named = Generation.objects.filter(uid__in=ids).order_by().values("pk")
    found = list(rows.filter(pk__in=named.union(kept.values("generation"))).order_by("-pk"))
    if not found:
        raise Refused(_GONE, 404)
    return found


def counted(count: int, of: Sequence[Target] = ()) -> str:
    """Such as "2 results". Generations, unless some `of` those counted are single outputs."""
    single = [isinstance(target, Asset) for target in of]
    noun = "generation" if not any(single) else "result" if all(single) else "item"
    return f"{count:,} {noun}{pluralize(count)}"


def switch(request: HttpRequest) -> bool:
    """The state that is asked for. Never a toggle, so that a double click does no harm."""
    if request.POST.get("to") not in ("on", "off"):
        raise Refused("Say whether to switch it on or off.", 400)
    return request.POST["to"] == "on"


def _ids(request: HttpRequest) -> list[str]:
    ids = request.POST.getlist("id")
    if not ids:
        raise Refused("Select something first.", 400)
    return uids(ids)
