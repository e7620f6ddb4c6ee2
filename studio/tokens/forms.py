import secrets
from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.db.models import Q

from generations.models import Project, TokenLimits
from generations.money import totals
from providers import routing
from providers.catalogue import aliases
from providers.database.text import made_storable
from providers.forms.edit_form import EditForm
from providers.models import ProviderModel
from providers.routing import families
from studio.tokens.models import Token

_LIMITS = ("monthly_budget", "allowed_models", "project", "read_only")


class ModelsField(forms.MultipleChoiceField):
    """Takes any name of a model, and cleans to ids."""

    widget = forms.CheckboxSelectMultiple

    def clean(self, value: Any) -> list[str]:
        try:
            ids = {aliases.resolve(made_storable(name)) for name in self.to_python(value) or ()}
        except aliases.UnknownName as error:
            raise forms.ValidationError(str(error)) from None
        # A family counts as its providers of today, so that correcting it never widens a token.
        routes = {model.slug for slug in ids for model in families.members(families.key_in(slug))}
        return sorted(routes | {slug for slug in ids if not families.key_in(slug)})

    def offer(self, chosen: list[str]) -> None:
        """A chosen model stays while it is switched off: losing the last would allow them all."""
        offered = Q(pk__in=routing.available_models().values("pk")) | Q(slug__in=chosen)
        rows = ProviderModel.objects.filter(offered).only("slug", "name", "provider")
        groups: list[tuple[str, Any]] = [
            (provider, [(model.slug, model.name) for model in group])
            for provider, group in groupby(rows, lambda model: model.provider_name)
        ]
        gone = sorted(set(chosen) - {model.slug for model in rows})
        self.choices = [*groups, *((slug, slug) for slug in gone)]


class TokenForm(forms.ModelForm[Token]):
    # It tells a reload of the answer from a second token of the same name.
    key = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    class Meta:
        model = Token
        fields = ["name"]
        widgets = {
            "name": forms.TextInput({"placeholder": "Catalogue script", "autocomplete": "off"})
        }
        error_messages = {"name": {"required": "Name the token after what will use it."}}


class LimitedTokenForm(EditForm, TokenForm):
    expires_on = forms.DateField(
        label="Last day",
        required=False,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        help_text="Empty means it does not expire.",
    )
    monthly_budget = TokenLimits._meta.get_field("monthly_budget").formfield(
        help_text="Empty means only your own budget applies."
    )
    project = forms.ModelChoiceField(
        Project.objects.none(),
        to_field_name="uid",
        required=False,
        empty_label="Any",
        help_text="All of its work goes to this project.",
    )
    allowed_models = ModelsField(
        label="Models", required=False, help_text="Tick none to allow all."
    )
    read_only = forms.BooleanField(
        label="Read-only: it can look, but not spend or change", required=False
    )

    class Meta(TokenForm.Meta):
        fields = ["name", "expires_on"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._limits = limits = self.instance.limits or TokenLimits()
        self.initial = {name: getattr(limits, name) for name in _LIMITS} | dict(self.initial)
        projects, models = self.fields["project"], self.fields["allowed_models"]
        assert isinstance(projects, forms.ModelChoiceField)
        assert isinstance(models, ModelsField)
        projects.queryset = Project.objects.filter(Q(archived=False) | Q(pk=limits.project_id))
        models.offer(limits.allowed_models)

    def clean_expires_on(self) -> date | None:
        day: date | None = self.cleaned_data["expires_on"]
        if day and day < totals.today() and "expires_on" in self.changed_data:
            raise forms.ValidationError("That day has passed.")
        return day

    def limits(self) -> TokenLimits:
        """As entered, and not yet saved."""
        for name in _LIMITS:
            setattr(self._limits, name, self.cleaned_data[name])
        return self._limits

    def shows_limits(self) -> bool:
        return self.is_bound and any(self.data.get(name) for name in (*_LIMITS, "expires_on"))
