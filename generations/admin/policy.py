from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from generations.models import Policy
from providers.admin.price_form import DEAREST
from providers.database import writing
from providers.forms.edit_form import EditForm
from providers.money import USD

# A rate outside these is a slip, such as "16.500" for sixteen and a half thousand.
_RATES = (Decimal(100), Decimal(1_000_000))


class PolicyForm(EditForm, forms.ModelForm[Policy]):
    class Meta:
        model = Policy
        fields = ["team_budget", "fallback_price", "rupiah_rate", "project_required"]

    def clean_fallback_price(self) -> Decimal:
        price: Decimal = self.cleaned_data["fallback_price"]
        if price > DEAREST[USD]:
            raise forms.ValidationError(f"Use at most {DEAREST[USD]}.")
        return price

    def clean_rupiah_rate(self) -> Decimal:
        rate: Decimal = self.cleaned_data["rupiah_rate"]
        least, most = _RATES
        if not least <= rate <= most:
            raise forms.ValidationError(f"Use {least} to {most}, without thousands separators.")
        return rate


@admin.register(Policy)
class PolicyAdmin(admin.ModelAdmin[Policy]):
    """There is one row, so its form takes the place of the list."""

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.changelist_view)
        return [path("", view, name="generations_policy_changelist")]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        policy = Policy.current()
        if "_confirm" in request.POST:
            return self._save(request, policy, [])
        data = request.POST if request.method == "POST" else None
        form = PolicyForm(data, instance=policy, label_suffix="")
        if form.is_valid():
            return self._save(request, policy, form.changed_data)
        context = {**self.admin_site.each_context(request), "title": str(policy), "form": form}
        return TemplateResponse(request, "admin/generations/policy.html", context)

    def _save(self, request: HttpRequest, policy: Policy, changed: list[str]) -> HttpResponse:
        policy.confirmed_at = timezone.now()
        with writing():
            policy.save(update_fields=[*changed, "confirmed_at"])
        messages.success(request, "Saved the money settings.")
        return redirect("admin:index")
