"""The page on which an admin searches a provider for a model to add."""

from dataclasses import dataclass

from django import forms

from providers.catalogue import adding
from providers.contract import SearchResult
from providers.models import ProviderModel
from providers.registry import ADAPTERS


@dataclass(frozen=True)
class Row:
    slug: str
    found: SearchResult
    model: ProviderModel | None


class SearchForm(forms.Form):
    provider = forms.ChoiceField()
    q = forms.CharField(
        label="Search, or paste a model's id",
        max_length=200,
        widget=forms.TextInput({"type": "search", "autofocus": True}),
    )

    def __init__(self, data: dict[str, str]) -> None:
        super().__init__(data if "q" in data else None, initial=data)
        self.providers = {slug: ADAPTERS[slug].name for slug in adding.providers()}
        self.fields["provider"] = forms.ChoiceField(choices=list(self.providers.items()))

    def rows(self) -> list[Row]:
        """What the provider finds, after the text itself if that could be an id."""
        if not self.is_valid():
            return []
        provider = self.cleaned_data["provider"]
        text = self.cleaned_data["q"].removeprefix(f"{provider}/")
        can_search = ADAPTERS[provider].can_search
        found: dict[str, SearchResult] = {}
        if can_search:
            try:
                found = {result.id: result for result in adding.search(provider, text)}
            except adding.CannotAdd as error:
                self.add_error(None, str(error))
        if not can_search or ("/" in text and " " not in text):
            typed = SearchResult(text, text, "The id as you typed it.")
            found = {text: typed} | found
        slugs = {f"{provider}/{model_id}": result for model_id, result in found.items()}
        present = ProviderModel.objects.filter(retired=False).in_bulk(slugs, field_name="slug")
        return [Row(slug, result, present.get(slug)) for slug, result in slugs.items()]
