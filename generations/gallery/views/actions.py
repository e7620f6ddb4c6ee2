"""What members do to the generations that a form's `id` fields name."""

from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from generations import access
from generations.access import Member
from generations.curation import organising, sharing, trash
from generations.models import Generation
from generations.web.replies import Refused, action, done, stepping_aside
from generations.web.selection import chosen, counted, switch

_NOT_YOURS = "Only its author or an admin can do that."
_STILL_LIVE = "Work in progress cannot be deleted: cancel it, or let it finish."


@action
def favourite(request: HttpRequest) -> HttpResponseBase:
    member = access.member_of(request)
    generations = chosen(request, access.generations(member))
    organising.set_favourite(member, generations, wanted=switch(request))
    return done(request)


@action
def delete(request: HttpRequest) -> HttpResponseBase:
    member = _editor(request)
    generations = chosen(request, access.generations(member))
    own = [generation for generation in generations if access.may_change(member, generation)]
    if not own:
        raise Refused(_NOT_YOURS, 403)
    moved = trash.put(own)
    if not moved:
        raise Refused(_STILL_LIVE, 409)
    message = f"Moved {counted(moved)} to the trash."
    if others := len(generations) - len(own):
        message += f" Left {others} by colleagues, which only they or an admin can delete."
    if moved < len(own):
        message += f" {_STILL_LIVE}"
    return done(request, message)


@action
def restore(request: HttpRequest) -> HttpResponseBase:
    generations = chosen(request, access.generations(_editor(request), trash=True))
    return done(request, f"Restored {counted(trash.restore(generations))}.")


@action
def empty_trash(request: HttpRequest) -> HttpResponseBase:
    with stepping_aside(request):
        emptied = trash.empty(_editor(request))
    message = f"Deleted {counted(emptied.deleted)} for good."
    if emptied.kept:
        message += f" Kept {emptied.kept} whose result or charge is not yet settled."
    messages.success(request, message)
    return redirect("trash")


@action
def privacy(request: HttpRequest, uid: str) -> HttpResponseBase:
    generation, private = _own(request, uid), switch(request)
    sharing.set_private(generation, private=private)
    message = "Now private: only its author and admins see it." if private else "Now the team's."
    return done(request, message)


@action
def link(request: HttpRequest, uid: str) -> HttpResponseBase:
    generation = _own(request, uid)
    if not switch(request):
        sharing.revoke(generation)
        return done(request, "The public link no longer works.")
    try:
        sharing.publish(generation)
    except sharing.NotShareable as why:
        raise Refused(str(why), 409) from None
    return done(request, "Anyone with the link can now see this.")


def _editor(request: HttpRequest) -> Member:
    member = access.member_of(request)
    if not member.can_spend:
        raise Refused("Your account can browse work but not change it. Ask an admin.", 403)
    return member


def _own(request: HttpRequest, uid: str) -> Generation:
    member = access.member_of(request)
    generation = get_object_or_404(Generation.objects.filter(access.visible(member)), uid=uid)
    if not access.may_change(_editor(request), generation):
        raise Refused(_NOT_YOURS, 403)
    return generation
