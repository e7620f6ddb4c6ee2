"""The form that sends one prompt to several models, and what each of them would be asked."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from django import forms
from django.http import QueryDict

from generations.access import Member
from generations.forms import fitting, shape_buttons
from generations.forms.base import RequestForm
from generations.forms.controls import ShownChoice
from generations.forms.drafts import Draft
from generations.forms.picker import comparable
from generations.forms.references import Attached, References
from generations.lifecycle import limits
from generations.lifecycle.catalogue import Catalogue, Entry
from generations.lifecycle.validation import Checker, InvalidRequest, Request
from generations.money.quote_totals import Subtotal, Total
from generations.money.quotes import Quote
from providers.database.text import made_storable
from providers.description.shapes import Shape, shape_of
from providers.models import ProviderModel

FEWEST_MODELS, MOST_MODELS = 2, 12
_SHAPES = ("1:1", "4:3", "3:2", "16:9", "21:9", "4:5", "3:4", "2:3", "9:16")


@dataclass(frozen=True)
class ComparedModel:
    """One model's part. `model` is None for one that is not available."""

    request: Request
    model: ProviderModel | None
    quote: Quote | None = None
    note: str = ""
    error: str = ""

    @property
    def shape(self) -> Shape | None:
        return shape_of(self.model.description, self.request.options) if self.model else None


class ModelsField(forms.Field):
    """Models' ids, each once. One that is not available is kept, and the page says why."""

    widget = forms.CheckboxSelectMultiple

    def to_python(self, value: Any) -> list[str]:
        return list(dict.fromkeys(filter(None, map(made_storable, value or []))))


class CompareForm(RequestForm):
    model = ModelsField(required=False)

    compares = True
    # Why a valid request was not sent, and anything else that the member should know.
    refusal = note = ""
    # For Undo: a typed prompt that has just been replaced; and the whole form, if more was.
    earlier_prompt = earlier_fields = ""

    def __init__(self, member: Member, data: QueryDict) -> None:
        super().__init__(data)
        self.member, self.catalogue = member, Catalogue()
        self.full_clean()
        self.prompt: str = self.cleaned_data["prompt"]
        self.slugs: list[str] = self.cleaned_data["model"]
        self.shape: Shape | None = self.cleaned_data["shape"]
        self.private: bool = self.cleaned_data["private"]
        self.project: str = self.cleaned_data["project"]
        self.references = References(member, Attached.from_form(data))
        self._draft = Draft.from_form(data)

    @classmethod
    def of(cls, member: Member, draft: Draft) -> Self:
        data = QueryDict(mutable=True)
        data.update({"prompt": draft.prompt, "shape": draft.shape, "project": draft.project})
        data.setlist("model", draft.compared)
        data.setlist("input.image", [uid for uids in draft.attached.files.values() for uid in uids])
        if draft.private:
            data["private"] = "on"
        form = cls(member, data)
        form._draft = draft
        return form

    @property
    def draft(self) -> Draft:
        """With the settings that it had for one model, which wait until the comparing is over."""
        return replace(self._draft, compared=self.slugs, attached=self.references.attached)

    @property
    def waiting_options(self) -> list[tuple[str, str]]:
        return list(self._draft.options.items())

    def clean_shape(self) -> Shape | None:
        return Shape.parse(self.cleaned_data["shape"])

    @property
    def groups(self) -> list[tuple[str, list[Entry]]]:
        """The models on offer. A mask or a training set is no part of a comparison."""
        groups = [
            (name, [each for each in entries if comparable(each.model.description)])
            for name, entries in self.catalogue.by_task
        ]
        return [(name, entries) for name, entries in groups if entries]

    @property
    def shapes(self) -> list[ShownChoice]:
        chosen = str(self.shape or "")
        named = [(name, Shape.parse(name)) for name in dict.fromkeys([*_SHAPES, chosen])]
        return [ShownChoice("", "Auto", not chosen)] + [
            ShownChoice(name, name, name == chosen, shape_buttons.ShapeIcon.of(shape.ratio))
            for name, shape in named
            if shape
        ]

    @property
    def shown_shape(self) -> ShownChoice:
        return next((pick for pick in self.shapes if pick.chosen), self.shapes[0])

    @cached_property
    def lines(self) -> list[ComparedModel]:
        checker = Checker(self.member)
        return [self._for_model(checker, slug) for slug in self.slugs[:MOST_MODELS]]

    @cached_property
    def total(self) -> Total:
        total = Total(self.catalogue.policy)
        for line in self.lines:
            if line.model and line.quote and not line.error:
                total.include(line.quote, line.model)
        return total

    @property
    def purses(self) -> list[Subtotal]:
        return self.total.purses(self.member, limits.project_named(self.project))

    @property
    def adjusted(self) -> int:
        return sum(bool(line.note) for line in self.lines if not line.error)

    @property
    def needs_prompt(self) -> bool:
        rules = (line.model.description.prompt for line in self.lines if line.model)
        return not self.prompt.strip() and "required" in rules

    @property
    def obstacle(self) -> str:
        """Why the models that are chosen cannot be compared, if they cannot."""
        if len(self.slugs) < FEWEST_MODELS:
            return f"Choose at least {FEWEST_MODELS} models."
        if len(self.slugs) > MOST_MODELS:
            return f"Choose at most {MOST_MODELS} models; {len(self.slugs):,} are chosen."
        if unable := sum(bool(line.error) for line in self.lines):
            models, them = ("One model", "it") if unable == 1 else (f"{unable} models", "them")
            return f"{models} cannot take this. Remove {them}, or change the request."
        return ""

    @property
    def content(self) -> str:
        """What makes this the same request again. A resent file has a new id and the same bytes."""
        files = [asset.blob_id for asset in self.references.assets]
        return (
            json.dumps([self.prompt, self.slugs, str(self.shape), files, self.private])
            + self.project
        )

    def _for_model(self, checker: Checker, slug: str) -> ComparedModel:
        model = self.catalogue.get(slug)
        request, notes, error = Request(slug), [], ""
        try:
            description = (model or checker.model(slug)).description
            options, note = fitting.fit_shape(description, self.shape) if self.shape else ({}, "")
            notes.append(note)
            if description.prompt == "ignored" and self.prompt.strip():
                notes.append("It takes no prompt, so the prompt is left out.")
            inputs = fitting.fit_references(self.member, self.references.attached, description)
            request = Request(
                slug, self.prompt, options, inputs, self.private, project=self.project
            )
            checker.check(request)
        except InvalidRequest as invalid:
            # A prompt that is still to be written is no fault of the model's.
            faults = {
                k: v for k, v in invalid.fields.items() if k != "prompt" or self.prompt.strip()
            }
            error = fitting.explain(InvalidRequest(faults), model.description if model else None)
        quote = checker.quote(request, self.catalogue.policy) if model else None
        return ComparedModel(request, model, quote, " ".join(filter(None, notes)), error)
