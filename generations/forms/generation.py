"""A draft laid out for one model: the part that the composer and a batch have in common."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Self

from django.http import QueryDict

from generations.access import Member
from generations.forms import switching
from generations.forms.drafts import Draft, DraftForm
from generations.forms.options import OptionForm
from generations.forms.references import References
from generations.lifecycle.catalogue import Catalogue, Entry
from generations.lifecycle.validation import Checker, InvalidRequest
from providers.catalogue import aliases
from providers.database.text import made_storable
from providers.models import ProviderModel


class NoModels(Exception):
    """No credential offers a model."""


class GenerationForm(DraftForm):
    """`errors` are those of its own fields. `options` and `references` keep theirs."""

    def __init__(
        self, member: Member, catalogue: Catalogue, draft: Draft, chosen: str = "", note: str = ""
    ) -> None:
        """`chosen` names the model to move the draft to. An unavailable one gives way."""
        self.member, self.catalogue, self.note = member, catalogue, note
        slug = made_storable(chosen) or draft.model
        if slug and not catalogue.get(slug):
            with suppress(aliases.UnknownName):
                slug = aliases.resolve(slug)
        model = catalogue.get(slug) or catalogue.get(draft.model) or catalogue.default()
        if model is None:
            raise NoModels
        if model.slug != draft.model:
            draft, self.note = switching.to_model(draft, model)
        super().__init__(asdict(draft) | {"model": slug, "shown": model.slug})
        self.model: ProviderModel = model
        self.options = OptionForm(model.description, draft.options)
        self.references = References(member, draft.attached, model.description)
        self._draft = draft
        self.full_clean()

    @classmethod
    def posted(cls, member: Member, catalogue: Catalogue, data: QueryDict) -> Self:
        return cls(member, catalogue, Draft.from_form(data), data.get("model", ""))

    @property
    def draft(self) -> Draft:
        return replace(self._draft, attached=self.references.attached)

    @property
    def entry(self) -> Entry:
        return self.catalogue.entry(self.model.slug) or Entry(self.model)

    def clean_model(self) -> str:
        slug: str = self.cleaned_data["model"]
        if slug and slug != self.model.slug:
            try:
                Checker(self.member).model(slug)
            except InvalidRequest as error:
                self.add_errors(error)
        return slug

    def is_valid(self) -> bool:
        return super().is_valid() and self.options.is_valid() and not self.references.refused

    def add_errors(self, invalid: InvalidRequest) -> None:
        """Put each fault at its field, unless that field already says what is wrong with it."""
        self.references.show_errors(invalid.fields)
        for name, message in invalid.fields.items():
            if name.startswith("options."):
                if (key := name.removeprefix("options.")) not in self.options.errors:
                    self.options.add_error(key, message)
            elif not name.startswith("inputs") and name not in self.errors:
                self.add_error(name if name in self.fields else None, message)
