"""What members do in the viewer's review panel, and to a selection."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_safe

from generations import access
from generations.models import Asset, Comment, ReviewLink, ReviewStatus
from generations.models.uid import uids
from generations.review import comments, consequences, tags
from generations.review.rules import Invalid, NotAllowed
from generations.web import selection
from generations.web.replies import Refused, action, ask_first, done


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except NotAllowed as error:
        raise Refused(str(error), 403) from None
    except Invalid as error:
        raise Refused(str(error), 422) from None


def chosen(request: HttpRequest) -> list[Asset]:
    if not (outputs := selection.outputs(request)):
        raise Refused("There is no result to review there yet.", 409)
    return outputs


@action
def status(request: HttpRequest) -> HttpResponseBase:
    outputs, wanted = chosen(request), request.POST.get("status")
    if wanted is None:
        raise Refused("Choose a status.", 400)
    member = access.member_of(request)
    if access.may_review(member) and (why := consequences.of_status(member, outputs, wanted)):
        ask_first(request, f"{why} Approve all the same?")
    with refusals():
        comments.set_status(member, outputs, wanted)
    if not wanted:
        return done(request, f"Cleared the status of {_results(len(outputs))}.")
    return done(request, f"Marked {_results(len(outputs))} “{ReviewStatus(wanted).label}”.")


@action
def tag(request: HttpRequest) -> HttpResponseBase:
    """A tag's own button sends `untag`. A field of names comes with `to`."""
    member, outputs = access.member_of(request), chosen(request)
    adding = "untag" not in request.POST and selection.switch(request)
    names = request.POST.getlist("untag") or tags.split(request.POST.get("tags", ""))
    with refusals():
        (tags.add if adding else tags.remove)(member, outputs, names)
    return done(request, f"{'Tagged' if adding else 'Untagged'} {_results(len(outputs))}.")


@require_safe
def recent_tags(request: HttpRequest) -> HttpResponseBase:
    return JsonResponse({"names": tags.recent(access.member_of(request))})


@action
def comment(request: HttpRequest) -> HttpResponseBase:
    outputs, link = chosen(request), None
    if len(outputs) > 1:
        raise Refused("A comment is on one result. Open it first.", 400)
    if uid := request.POST.get("link"):
        link = ReviewLink.objects.filter(uid__in=uids([uid])).first()
        if link is None:
            raise Refused("That review link is no longer there.", 422)
    with refusals():
        comments.add(access.member_of(request), outputs[0], request.POST.get("text", ""), link=link)
    return done(request)


@action
def delete_comment(request: HttpRequest, uid: str) -> HttpResponseBase:
    member = access.member_of(request)
    found = get_object_or_404(Comment, uid=uid, output__in=access.outputs(member))
    with refusals():
        comments.delete(member, found)
    return done(request, "Deleted the comment.")


def _results(count: int) -> str:
    return f"{count:,} result{pluralize(count)}"
