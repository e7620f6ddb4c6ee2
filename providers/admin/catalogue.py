from contextlib import nullcontext
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import pluralize
from django.utils.html import format_html

from providers.admin import price_form
from providers.admin.badges import badge
from providers.database import writing
from providers.models import Price, ProviderModel


class PriceInline(admin.StackedInline[Price, ProviderModel]):
    model = Price
    formset = price_form.PriceFormSet
    ordering = ["id"]
    verbose_name_plural = "your prices"

    def get_extra(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> int:
        return 0 if obj and obj.prices.all() else 1

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["amount", "currency", *price_form.form_for(obj).conditions]

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_formset(request, obj, form=price_form.form_for(obj), **kwargs)


@admin.register(ProviderModel)
class ProviderModelAdmin(admin.ModelAdmin[ProviderModel]):
    list_display = ["name", "provider", "kind", "price", "state"]
    list_filter = ["provider", "kind", "enabled", "retired", "sandbox"]
    search_fields = ["name", "slug"]
    actions = ["switch_off", "switch_on"]
    fields = ["slug", "kind", "state", "listed_price", "enabled"]
    readonly_fields = ["slug", "kind", "state", "listed_price"]
    inlines = [PriceInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ProviderModel]:
        return super().get_queryset(request).prefetch_related("prices")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: ProviderModel | None = None) -> bool:
        return False

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with writing() if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **kwargs)

    @admin.display(description="price of one output")
    def price(self, model: ProviderModel) -> str:
        prices = sorted(model.prices.all(), key=lambda price: (price.currency, price.amount))
        if not prices:
            listed = model.description.price
            return str(listed) if listed else badge("Unknown", "warning")
        span = " to ".join(dict.fromkeys([str(prices[0]), str(prices[-1])]))
        return format_html("{} {}", span, badge("Your price"))

    @admin.display(description="provider's listed price")
    def listed_price(self, model: ProviderModel) -> str:
        return str(model.description.price or "None is listed.")

    @admin.display
    def state(self, model: ProviderModel) -> str:
        state = badge("On", "success") if model.enabled else badge("Switched off")
        sandbox = badge("Sandbox", "accent") if model.sandbox else ""
        return format_html("{} {}", badge("Retired") if model.retired else state, sandbox)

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
        messages.success(request, f"{done} {count} model{pluralize(count)}.")
