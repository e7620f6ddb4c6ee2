from itertools import groupby
from operator import itemgetter
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.http import QueryDict
from django.urls import reverse_lazy

from generations.gallery.widgets import QuickSelect
from generations.models import Board, Project, ReviewStatus, Status
from generations.search.query import Filters
from providers.models import ProviderModel
from providers.registry import ADAPTERS

ANY_STATUS = "all"
_KINDS = [
    ("", "All"),
    ("image", "Images"),
    ("video", "Video"),
    ("audio", "Audio"),
    ("text", "Text"),
    ("file", "Files"),
]
_IN_PANEL = (
    "member",
    "provider",
    "model",
    "status",
    "board",
    "project",
    "review",
    "tag",
    "commented",
    "since",
    "until",
)


def _choice(choices: Any = (), **arguments: Any) -> forms.ChoiceField:
    errors = {"invalid_choice": "“%(value)s” is not, or is no longer, one of the choices."}
    return forms.ChoiceField(
        choices=choices, required=False, error_messages=errors, widget=QuickSelect, **arguments
    )


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class FilterForm(forms.Form):
    """The gallery's filters, as they stand in its address."""

    q = forms.CharField(label="Search", required=False)
    kind = _choice(_KINDS)
    favourites = forms.BooleanField(required=False)
    member = _choice()
    provider = _choice([("", "Any"), *((slug, a.name) for slug, a in ADAPTERS.items())])
    model = _choice()
    status = _choice([("", "Done or live"), (ANY_STATUS, "Any status"), *Status.choices])
    board = _choice()
    project = _choice()
    review = _choice([("", "Any"), *ReviewStatus.choices])
    tag = forms.CharField(
        required=False,
        widget=forms.TextInput({"data-tag-names": reverse_lazy("review_recent_tags")}),
    )
    commented = _choice([("", "Any"), ("on", "Has comments")], label="Comments")
    since = _day("From")
    until = _day("To")

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data, label_suffix="")
        self._members: dict[str, int] = {}
        self._projects: dict[str, int] = {}
        # Each list is a query, made only to check a value here, or to draw the panel.
        self._unread = {
            "member": self._offer_members,
            "board": self._offer_boards,
            "project": self._offer_projects,
            "model": self._offer_models,
        }
        for name in filter(data.get, list(self._unread)):
            self._unread.pop(name)()

    def _offer_members(self) -> None:
        members = get_user_model().objects.values_list("username", "name", "pk")
        self._members = {username: pk for username, _, pk in members}
        self._offer("member", "Anyone", [(login, name or login) for login, name, _ in members])

    def _offer_boards(self) -> None:
        self._offer("board", "Any", list(Board.objects.values_list("uid", "name")))

    def _offer_projects(self) -> None:
        projects = Project.objects.values_list("uid", "name", "pk")
        self._projects = {uid: pk for uid, _, pk in projects}
        self._offer("project", "Any", [(uid, name) for uid, name, _ in projects])

    def _offer_models(self) -> None:
        models = ProviderModel.objects.values_list("provider", "slug", "name")
        self._offer(
            "model",
            "Any",
            [
                (ADAPTERS[provider].name, [(slug, name) for _, slug, name in group])
                for provider, group in groupby(models, itemgetter(0))
            ],
        )

    def _offer(self, name: str, anything: str, choices: list[tuple[str, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [("", anything), *choices]

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "That is before the first day.")

    def panel(self) -> list[forms.BoundField]:
        while self._unread:
            _, offer = self._unread.popitem()
            offer()
        return [self[name] for name in _IN_PANEL]

    def panel_in_use(self) -> bool:
        return any(self.data.get(name) for name in _IN_PANEL)

    def panel_open(self) -> bool:
        """A browser without scripts asks for it with `panel`."""
        return self.panel_in_use() or "panel" in self.data

    def narrowed(self) -> bool:
        return any(self.data.get(name) for name in self.fields)

    def filters(self) -> Filters:
        chosen = dict(self.cleaned_data)
        member, status = self._members.get(chosen.pop("member")), chosen.pop("status")
        project = self._projects.get(chosen.pop("project"))
        return Filters(
            project=project,
            member=member,
            status="" if status == ANY_STATUS else status,
            presentable=not status,
            commented=bool(chosen.pop("commented")),
            **chosen,
        )


class BoardForm(forms.Form):
    name = forms.CharField(max_length=100, error_messages={"required": "Give the board a name."})


class EmptyTrashForm(forms.Form):
    before = forms.DateTimeField(required=False)
