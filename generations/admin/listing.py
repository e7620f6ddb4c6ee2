"""Lists that stay quick on a huge table: filters on indexes, no count, and pages by id."""

from typing import Any, ClassVar, TypeVar

from django import forms
from django.contrib.auth import get_user_model
from django.db.models import Model, QuerySet
from django.http import QueryDict

from generations.search import paging
from providers.models import ProviderModel

PAGE_SIZE = 50
Row = TypeVar("Row", bound=Model)


def choice(label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "All"), *choices], required=False)


def one_of(rows: QuerySet[Row]) -> forms.ModelChoiceField[Row]:
    return forms.ModelChoiceField(rows, required=False, empty_label="All")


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

    def page(self, rows: QuerySet[Row]) -> paging.Page[Row]:
        """Newest first. Filters with an error match nothing."""
        if not self.is_valid():
            return paging.Page([], None)
        # Ids first: joins would tempt the database away from the filter's own index.
        ids = self.narrow(rows).select_related(None).prefetch_related(None).only("pk")
        found = paging.page(ids, PAGE_SIZE, self.cleaned_data["before"])
        whole = rows.filter(pk__in=[row.pk for row in found.rows]).order_by("-pk")
        return paging.Page(list(whole), found.before)
