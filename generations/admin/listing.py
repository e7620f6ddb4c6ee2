"""Lists that stay quick on a huge table: filters on indexes, no count, and pages by id."""

from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from django import forms
from django.contrib.auth import get_user_model
from django.db.models import Model, QuerySet
from django.http import QueryDict

from providers.models import ProviderModel

PAGE_SIZE = 50
Row = TypeVar("Row", bound=Model)


def choice(label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "All"), *choices], required=False)


def one_of(rows: QuerySet[Row]) -> forms.ModelChoiceField[Row]:
    return forms.ModelChoiceField(rows, required=False, empty_label="All")


@dataclass(frozen=True)
class Page(Generic[Row]):
    rows: list[Row]
    # The id to ask for older rows than, if there are any.
    before: int | None


class Filters(forms.Form):
    # The lookup that each field stands for.
    lookups: ClassVar[dict[str, str]]

    member = one_of(get_user_model().objects.all())
    model = one_of(ProviderModel.objects.defer("described"))
    work = choice("Real or sandbox", [("real", "Real"), ("sandbox", "Sandbox")])
    before = forms.IntegerField(required=False, min_value=1, widget=forms.HiddenInput)

    def __init__(self, query: QueryDict) -> None:
        super().__init__(query, label_suffix="")

    def narrow(self, rows: QuerySet[Row]) -> QuerySet[Row]:
        """Call it on a valid form."""
        data = self.cleaned_data
        if data["work"]:
            rows = rows.filter(sandbox=data["work"] == "sandbox")
        return rows.filter(**{way: data[name] for name, way in self.lookups.items() if data[name]})

    def page(self, rows: QuerySet[Row]) -> Page[Row]:
        """Newest first. Filters with an error match nothing."""
        if not self.is_valid():
            return Page([], None)
        matching = self.narrow(rows)
        if before := self.cleaned_data["before"]:
            matching = matching.filter(pk__lt=before)
        # Ids first: joins would tempt the database away from the filter's own index.
        ids = list(matching.order_by("-pk").values_list("pk", flat=True)[: PAGE_SIZE + 1])
        found = list(rows.filter(pk__in=ids[:PAGE_SIZE]).order_by("-pk"))
        return Page(found, ids[PAGE_SIZE - 1] if len(ids) > PAGE_SIZE else None)
