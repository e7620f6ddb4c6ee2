"""What members do to the outputs and generations that a form's `id` fields name."""

from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize

from generations import access
from generations.access import Member
from generations.gallery import organising, sharing, trash
from generations.gallery.forms import EmptyTrashForm
from generations.lifecycle.targets import Target, generation_of
from generations.models import Generation
from generations.models.uid import uids
from generations.review import consequences
from generations.waiting import stepping_aside
from generations.web.replies import Refused, action, ask_first, done
from generations.web.selection import counted, switch, targets

_NOT_YOURS = "Only its author or an admin can do that."
_STILL_LIVE = "Work in progress cannot be deleted: cancel it, or let it finish."


@action
def favourite(request: HttpRequest) -> HttpResponseBase:
    organising.set_favourite(access.member_of(request), targets(request), wanted=switch(request))
    return done(request)


@action
def delete(request: HttpRequest) -> HttpResponseBase:
    member = _editor(request)
    chosen = targets(request)
    own = [target for target in chosen if access.may_change(member, generation_of(target))]
    if not own:
        raise Refused(_NOT_YOURS, 403)
    if why := consequences.of_hiding(own):
        ask_first(request, f"{why} Move it to the trash?")
    moved = trash.put(own)
    if not moved:
        raise Refused(_STILL_LIVE, 409)
    message = f"Moved {counted(moved, own)} to the trash."
    if others := len(chosen) - len(own):
        message += f" Left {others} by colleagues, which only they or an admin can delete."
    if moved < len(own):
        message += f" {_STILL_LIVE}"
    return done(request, message)


@action
def restore(request: HttpRequest) -> HttpResponseBase:
    _editor(request)
    chosen = targets(request, trash=True)
    return done(request, f"Restored {counted(trash.restore(chosen), chosen)}.")


@action
def delete_for_good(request: HttpRequest) -> HttpResponseBase:
    _editor(request)
    chosen = targets(request, trash=True)
    with stepping_aside(request):
        emptied = trash.delete_for_good(chosen)
    if not emptied.deleted:
        raise Refused("That stays in the trash until its result or charge is settled.", 409)
    return done(request, _emptied(emptied))


@action
def empty_trash(request: HttpRequest) -> HttpResponseBase:
    """What was there at the time `before`, when its page was drawn."""
    member, form = _editor(request), EmptyTrashForm(request.POST)
    if not form.is_valid():
        raise Refused("Reload the page and try again.", 400)
    with stepping_aside(request):
        emptied = trash.empty(member, before=form.cleaned_data["before"])
    message = _emptied(emptied)
    if access.with_trash(member).count() > emptied.kept:
        message += " Left what was deleted after you opened the trash."
    messages.success(request, message)
    return redirect("trash")


@action
def privacy(request: HttpRequest, uid: str) -> HttpResponseBase:
    generation, private = _own(request, uid), switch(request)
    if private and (why := consequences.of_hiding([generation])):
        ask_first(request, f"{why} Make it private?")
    sharing.set_private(generation, private=private)
    message = "Now private: only its author and admins see it." if private else "Now the team's."
    return done(request, message)


@action
def link(request: HttpRequest, uid: str) -> HttpResponseBase:
    """To the one output that `?output=` names, or else to all of the generation's."""
    generation = _own(request, uid, withdrawing=not switch(request))
    target: Target = generation
    if "output" in request.GET:
        target = get_object_or_404(generation.outputs, uid__in=uids([request.GET["output"]]))
    if not switch(request):
        sharing.revoke(target)
        return done(request, "The public link no longer works.")
    try:
        sharing.publish(target)
    except sharing.NotShareable as why:
        raise Refused(str(why), 409) from None
    return done(request, "Anyone with the link can now see this.")


def _emptied(emptied: trash.Emptied) -> str:
    message = f"Deleted {emptied.deleted:,} item{pluralize(emptied.deleted)} for good."
    if emptied.kept:
        message += f" Kept {emptied.kept} whose result or charge is not yet settled."
    return message


def _editor(request: HttpRequest) -> Member:
    member = access.member_of(request)
    if not member.can_spend:
        raise Refused("Your account can browse work but not change it. Ask an admin.", 403)
    return member


def _own(request: HttpRequest, uid: str, *, withdrawing: bool = False) -> Generation:
    member = access.member_of(request)
    generation = get_object_or_404(Generation.objects.filter(access.visible(member)), uid=uid)
    if withdrawing and access.may_withdraw(member, generation):
        return generation
    if not access.may_change(_editor(request), generation):
        raise Refused(_NOT_YOURS, 403)
    return generation
