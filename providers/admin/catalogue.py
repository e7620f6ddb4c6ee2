from contextlib import nullcontext
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.utils.html import format_html

from providers import catalogue, pricing
from providers.admin import price_form
from providers.admin.badges import badge
from providers.admin.model_search import SearchForm
from providers.catalogue import adding
from providers.database import writing
from providers.description import ModelDescription, Rate
from providers.forms.edit_form import EditForm
from providers.models import Price, ProviderModel
from providers.pricing import charges
from providers.registry import ADAPTERS
from providers.routing import families


class ModelForm(EditForm, forms.ModelForm[ProviderModel]):
    def clean_own_family(self) -> str:
        key: str = self.cleaned_data["own_family"]
        kinds = {model.kind for model in families.members(key)} - {self.instance.kind}
        if kinds:
            raise forms.ValidationError(
                f"That family makes {kinds.pop()}, and this model makes {self.instance.kind}."
            )
        return key


class PriceInline(admin.StackedInline[Price, ProviderModel]):
    model = Price
    formset = price_form.PriceFormSet
    ordering = ["id"]
    verbose_name_plural = "your prices"

    def get_extra(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> int:
        return 0 if obj and obj.prices.all() else 1

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["amount", "currency", "unit", *price_form.form_for(obj).conditions, "shown"]

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_formset(request, obj, form=price_form.form_for(obj), **kwargs)


@admin.register(ProviderModel)
class ProviderModelAdmin(admin.ModelAdmin[ProviderModel]):
    list_display = ["name", "provider", "kind", "family", "price", "state"]
    list_filter = ["provider", "kind", "enabled", "retired", "sandbox"]
    search_fields = ["name", "slug"]
    actions = ["switch_off", "switch_on"]
    fields = [
        "slug",
        "kind",
        "state",
        "listed_price",
        "last_charged",
        "in_family",
        "own_family",
        "enabled",
        "shown",
    ]
    readonly_fields = ["slug", "kind", "state", "listed_price", "last_charged", "in_family"]
    form = ModelForm
    inlines = [PriceInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ProviderModel]:
        return (
            super().get_queryset(request).filter(provider__in=ADAPTERS).prefetch_related("prices")
        )

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method == "POST":
            try:
                model, new = adding.add(request.POST.get("model", ""))
            except adding.CannotAdd as error:
                messages.error(request, str(error))
                return redirect(request.get_full_path())
            if new:
                with writing():
                    self.log_addition(request, model, [{"added": {}}])
            messages.success(request, f"Added {model}." if new else f"{model} is there already.")
            if pricing.quote(model, {}) is None:
                messages.warning(request, "Its price is unknown. Enter one below.")
            return redirect("admin:providers_providermodel_change", model.pk)
        form = SearchForm(request.GET.dict())
        context = {"title": "Add a model", "form": form, "rows": form.rows()}
        context |= self.admin_site.each_context(request)
        return TemplateResponse(request, "admin/providers/providermodel/add.html", context)

    def has_delete_permission(self, request: HttpRequest, obj: ProviderModel | None = None) -> bool:
        return False

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with writing() if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **kwargs)

    @admin.display
    def price(self, model: ProviderModel) -> str:
        prices = model.prices.all()
        if not prices and (charged := charges.latest(model)):
            return format_html("{} {}", charged, badge("Last charged"))
        if not prices:
            return _listed(model.description) or badge("Unknown", "warning")
        return format_html("{} {}", _span([price.rate for price in prices]), badge("Your price"))

    @admin.display(description="provider's listed price")
    def listed_price(self, model: ProviderModel) -> str:
        description = model.description
        if not (listed := _listed(description)):
            return "None is listed."
        usual = pricing.listed(description, {})
        if not description.rates or str(usual) == listed:
            return listed
        if usual is None:
            return f"{listed}. Studio cannot tell how many of those a usual request takes."
        return f"{listed}. A request with the default options comes to about {usual}."

    @admin.display
    def last_charged(self, model: ProviderModel) -> str:
        charged = charges.latest(model)
        return f"{charged} for one output." if charged else "No charge was reported lately."

    @admin.display(description="family")
    def in_family(self, model: ProviderModel) -> str:
        others = ", ".join(each.slug for each in families.members(model.family) if each != model)
        return f"{model.family}, with {others}" if others else model.family or "None"

    @admin.display
    def state(self, model: ProviderModel) -> str:
        state = badge("On", "success") if model.enabled else badge("Switched off")
        sandbox = badge("Sandbox", "accent") if model.sandbox else ""
        if model.retired:
            return format_html("{} {}", badge("Retired"), sandbox)
        ending = badge(model.deprecation, "warning") if model.deprecation else ""
        return format_html("{} {} {}", state, ending, sandbox)

    @admin.action(description="Switch off")
    def switch_off(self, request: HttpRequest, queryset: QuerySet[ProviderModel]) -> None:
        self._switch(request, queryset, enabled=False)

    @admin.action(description="Switch on")
    def switch_on(self, request: HttpRequest, queryset: QuerySet[ProviderModel]) -> None:
        self._switch(request, queryset, enabled=True)

    def _switch(
        self, request: HttpRequest, queryset: QuerySet[ProviderModel], *, enabled: bool
    ) -> None:
        done = "Switched on" if enabled else "Switched off"
        with writing():
            for model in queryset:
                self.log_change(request, model, f"{done}.")
            count = queryset.update(enabled=enabled)
            catalogue.changed.send(ProviderModel)
        messages.success(request, f"{done} {count} model{pluralize(count)}.")


def _listed(model: ModelDescription) -> str:
    rates = [rate for rate in model.rates if rate.part == "output"]
    return _span([*rates, *([Rate(price=model.price)] if model.price else [])])


def _span(rates: list[Rate]) -> str:
    rates = sorted(rates, key=lambda r: (r.unit, r.price.currency, r.price.amount / r.per))
    return " to ".join(dict.fromkeys(map(str, rates[:1] + rates[-1:])))
