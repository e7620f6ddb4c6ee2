"""The tools' forms. Each carries a key, so that sending it twice does the work once."""

import json
from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from generations import access
from generations.forms import drafts, projects, spending
from generations.lifecycle import creation
from generations.lifecycle.validation import InvalidRequest
from generations.media.frames import Frame
from generations.models import Asset, Generation
from generations.tools import sources
from generations.web.replies import Refused

_MOST_PIXELS = 1_000_000


def source_for(request: HttpRequest, uid: str) -> Asset:
    """The picture that a tool's page is about. Raises Refused."""
    member = access.member_of(request)
    assets = access.assets(member).select_related("blob", "generation__project")
    source = get_object_or_404(assets, uid=uid)
    if not member.can_spend:
        raise Refused(str(creation.MayNotSpend()), 403)
    try:
        sources.size_of(source)
    except InvalidRequest as error:
        raise Refused(error.fields["image"], 409) from None
    return source


def starting_from(request: HttpRequest, source: Asset) -> dict[str, Any]:
    member = access.member_of(request)
    switched_on = "private" in request.GET or drafts.recall(member).private
    return {
        "private": sources.is_private(source) or switched_on,
        "project": sources.project_of(member, source) or projects.remembered(member),
    }


class ToolForm(forms.Form):
    key = forms.CharField(required=False, max_length=200)
    agreed = forms.CharField(required=False)
    project = forms.CharField(required=False)
    private = forms.BooleanField(required=False)

    def send(self, subject: str, make: Callable[..., Generation]) -> Generation | None:
        """Call `make` with `idempotency_key`; or note why that was refused, and give None."""
        if not self.is_valid():
            return None
        # With the fields in it, a form that was gone back to works once something has changed.
        fields = {name: value for name, value in self.cleaned_data.items() if name != "agreed"}
        try:
            return make(idempotency_key=fields["key"] and f"tool:{subject}:{json.dumps(fields)}")
        except creation.KeyReused as reused:
            return reused.generation
        except InvalidRequest as error:
            self.note(error)
        except spending.REFUSALS as error:
            self.add_error(None, str(error))
        return None

    def note(self, error: InvalidRequest) -> None:
        for message in error.fields.values():
            self.add_error(None, message)

    @property
    def problems(self) -> list[str]:
        return [
            f"{self[name].label}: {message}" if name in self.fields else str(message)
            for name, messages in self.errors.items()
            for message in messages
        ]


class ImproveForm(ToolForm):
    prompt = forms.CharField(required=False)


class CropForm(ToolForm):
    left = forms.IntegerField(min_value=-_MOST_PIXELS, max_value=_MOST_PIXELS)
    top = forms.IntegerField(min_value=-_MOST_PIXELS, max_value=_MOST_PIXELS)
    width = forms.IntegerField(min_value=1, max_value=_MOST_PIXELS)
    height = forms.IntegerField(min_value=1, max_value=_MOST_PIXELS)

    @property
    def sides(self) -> list[forms.BoundField]:
        return [self[name] for name in Frame._fields]

    @property
    def frame(self) -> Frame | None:
        """As posted, or else as the form starts."""
        self.is_valid()
        values = self.cleaned_data if self.is_bound else self.initial
        given = [values[name] for name in Frame._fields if name in values]
        return Frame(*given) if len(given) == len(Frame._fields) else None


class ExtendForm(CropForm):
    model = forms.CharField()
    prompt = forms.CharField(required=False)
