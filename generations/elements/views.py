"""Listing, making, changing and deleting elements."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from generations import access
from generations.elements import editing
from generations.elements.form import ElementForm
from generations.lifecycle.creation import MayNotSpend
from generations.lifecycle.elements import contents
from generations.lifecycle.elements.contents import Contents
from generations.models import Element
from generations.web import replies, selection
from generations.web.resubmissions import once

_PER_PAGE = 60


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    rows = Element.objects.select_related("owner")
    page = Paginator(rows, _PER_PAGE).get_page(request.GET.get("page"))
    listed = contents.of(access.member_of(request), list(page))
    return render(request, "elements/list.html", {"page": page, "listed": listed})


@require_http_methods(["GET", "HEAD", "POST"])
@once
@replies.refusing
def new(request: HttpRequest) -> HttpResponse:
    """`?asset=` starts it with those pictures."""
    if not access.member_of(request).can_spend:
        raise replies.Refused(str(MayNotSpend()), 403)
    return _form(request, None)


@replies.action
def from_selection(request: HttpRequest) -> HttpResponse:
    uids = [output.uid for output in selection.outputs(request)]
    if len(uids) > editing.MOST_PICTURES:
        most = f"An element holds {editing.MOST_PICTURES} pictures at most. Select fewer."
        raise replies.Refused(most, 422)
    return redirect(reverse("element_new", query={"asset": uids}))


@require_http_methods(["GET", "HEAD", "POST"])
@once
@replies.refusing
def edit(request: HttpRequest, uid: str) -> HttpResponse:
    """Its form for those who may change it, and what it holds for everyone else."""
    member, element = access.member_of(request), get_object_or_404(Element, uid=uid)
    (held,) = contents.of(member, [element])
    if request.method != "POST" and not access.may_manage(member, element):
        return render(request, "elements/element.html", {"held": held})
    _check_manager(request, element)
    return _form(request, held)


@once
@replies.action
def delete(request: HttpRequest, uid: str) -> HttpResponse:
    element = get_object_or_404(Element, uid=uid)
    _check_manager(request, element)
    editing.delete(element)
    messages.success(request, f"Deleted @{element}. Work that used it is unchanged.")
    return redirect("elements")


def _check_manager(request: HttpRequest, element: Element) -> None:
    if not access.may_manage(access.member_of(request), element):
        raise replies.Refused("Only its owner or an admin can change an element.", 403)


def _form(request: HttpRequest, held: Contents | None) -> HttpResponse:
    member, posted = access.member_of(request), request.method == "POST"
    if posted:
        form = ElementForm(member, request.POST, held)
        form.add_uploads(request.FILES.getlist("upload"))
        if saved := form.save(held.element if held else None):
            messages.success(request, f"Saved. Type @{saved} in a prompt to use it.")
            return redirect("elements")
    else:
        form = ElementForm.opened(member, held, request.GET.getlist("asset"))
    # A picture that starts a new element may as well join an old one.
    others = Element.objects.all() if member.is_admin else Element.objects.filter(owner=member)
    context = {"form": form, "held": held, "others": others if form.assets and not held else []}
    return render(request, "elements/form.html", context, status=422 if posted else 200)
