"""What a form asks one of the gallery's actions to act on."""

import re
from collections.abc import Iterable

from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize

from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.web.replies import Refused


def uids(given: Iterable[str]) -> list[str]:
    return [uid for uid in given if re.fullmatch(UID_PATTERN, uid)]


def chosen(request: HttpRequest, rows: QuerySet[Generation]) -> list[Generation]:
    """Those of `rows` that the form's `id` fields name, newest first."""
    ids = request.POST.getlist("id")
    if not ids:
        raise Refused("Select something first.", 400)
    found = list(rows.filter(uid__in=uids(ids)).order_by("-pk"))
    if not found:
        raise Refused("That is no longer there.", 404)
    return found


def counted(count: int) -> str:
    return f"{count:,} generation{pluralize(count)}"


def switch(request: HttpRequest) -> bool:
    """The state that is asked for. Never a toggle, so that a double click does no harm."""
    if request.POST.get("to") not in ("on", "off"):
        raise Refused("Say whether to switch it on or off.", 400)
    return request.POST["to"] == "on"
