"""A board's review links. Every member sees that they exist; those who manage it see where."""

from typing import NamedTuple

from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from generations import access
from generations.access import Member
from generations.models import Board, ReviewLink
from generations.review import consent, links
from generations.review.forms import LIFETIMES, ExpiryForm, LinkForm
from generations.review.views.actions import refusals
from generations.web.replies import Refused, action, done, refusing
from generations.web.resubmissions import once
from generations.web.selection import switch


class Standing(NamedTuple):
    link: ReviewLink
    shown: int = 0
    withheld: int = 0
    may_include: bool = False
    may_revoke: bool = False


@once
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@refusing
def of_board(request: HttpRequest, uid: str) -> HttpResponseBase:
    member, board = access.member_of(request), get_object_or_404(Board, uid=uid)
    form = LinkForm(request.POST if request.method == "POST" else None, label_suffix="")
    if form.is_valid():
        name, show_prompts = form.cleaned_data["name"], form.cleaned_data["show_prompts"]
        with refusals():
            link = links.create(
                member, board, name, expires_at=form.expires_at(), show_prompts=show_prompts
            )
        messages.success(request, f"Created the link for {link}. Copy it and send it to them.")
        return redirect("review_links", uid)
    context = {
        "board": board,
        "form": form,
        "manages": access.may_manage(member, board),
        "standings": [
            _standing(member, each) for each in board.review_links.select_related("owner")
        ],
        "lifetimes": LIFETIMES,
    }
    return render(request, "review/links.html", context, status=422 if form.errors else 200)


@action
def set_expiry(request: HttpRequest, uid: str) -> HttpResponseBase:
    link, form = get_object_or_404(ReviewLink, uid=uid), ExpiryForm(request.POST)
    if not form.is_valid():
        raise Refused("Choose when the link expires.", 422)
    with refusals():
        links.set_expiry(access.member_of(request), link, form.expires_at())
    return done(request, f"Changed when the link for {link} expires.")


@action
def include(request: HttpRequest, uid: str) -> HttpResponseBase:
    link = get_object_or_404(ReviewLink, uid=uid)
    with refusals():
        links.include(access.member_of(request), link)
    whose = "everyone’s" if access.member_of(request).is_admin else "your"
    return done(request, f"{link} now sees {whose} work on this board.")


@action
def answer(request: HttpRequest, uid: str) -> HttpResponseBase:
    """An author's word on their work on a board, for the `readers` that they were asked about."""
    member, board = access.member_of(request), get_object_or_404(Board, uid=uid)
    if not switch(request):
        consent.decline(member, board)
        return done(request, f"Your work that was waiting on {board} stays within the team.")
    if not (question := consent.question(member, board)):
        return done(request, f"Nothing of yours waits on {board}.")
    if question.key != request.POST.get("readers"):
        raise Refused(
            "The board’s links have changed. Reload the page to see who would see it.", 409
        )
    with refusals():
        consent.give(member, question)
    return done(request, f"Your work on {board} now shows to {question.readers}.")


@action
def revoke(request: HttpRequest, uid: str) -> HttpResponseBase:
    link = get_object_or_404(ReviewLink, uid=uid)
    with refusals():
        links.revoke(access.member_of(request), link)
    return done(request, f"The link for {link} no longer works. Their comments stay.")


def _standing(member: Member, link: ReviewLink) -> Standing:
    may_revoke = access.may_close_link(member, link) and not link.revoked_at
    if link.revoked_at or link.expired:
        return Standing(link, may_revoke=may_revoke)
    shown, withheld = links.shown_by(link).count(), links.withheld(link).count()
    return Standing(
        link, shown, withheld, bool(withheld) and links.awaits(member, link), may_revoke
    )
