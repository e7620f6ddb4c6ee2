from contextlib import nullcontext
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse

from providers import routing
from providers.admin.badges import badge
from providers.database import writing
from providers.forms.edit_form import EditForm
from providers.models import Alias, ProviderModel
from providers.registry import ADAPTERS
from providers.routing import families


class ModelField(forms.ModelChoiceField[ProviderModel]):
    def label_from_instance(self, obj: ProviderModel) -> str:
        return f"{obj.name} · {obj.slug}"


class AliasForm(EditForm, forms.ModelForm[Alias]):
    model = ModelField(
        ProviderModel.objects.filter(provider__in=ADAPTERS).defer("described"), to_field_name="slug"
    )

    class Meta:
        model = Alias
        fields = ["name", "model", "any_provider"]


@admin.register(Alias)
class AliasAdmin(admin.ModelAdmin[Alias]):
    form = AliasForm
    list_display = ["name", "stands_for", "state"]
    list_select_related = ["model"]
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[Alias]:
        available = routing.available_models().filter(slug=OuterRef("model_id"))
        return super().get_queryset(request).annotate(available=Exists(available))

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with writing() if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **kwargs)

    @admin.display(description="model", ordering="model")
    def stands_for(self, alias: Alias) -> str:
        return alias.target if families.key_in(alias.target) else str(alias.model)

    @admin.display
    def state(self, alias: Any) -> str:
        on = alias.available or families.find(families.key_in(alias.target))
        return badge("On", "success") if on else badge("Model unavailable", "warning")
