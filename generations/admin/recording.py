"""Recording top-ups and corrections."""

import secrets
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import get_user_model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from generations.access import Member, member_of
from generations.models import LedgerEntry, Policy, RecordedForm
from generations.money import ledger
from generations.reports import balance_checks
from generations.reports.credential_totals import CredentialTotals, totals_of
from providers.admin.price_form import check_amount
from providers.database import writing
from providers.forms.typed_amounts import TypedAmountField
from providers.models import Credential
from providers.money import IDR, LARGEST, USD, Money
from providers.routing import health

_MOST = {USD: Decimal(1_000_000), IDR: Decimal(1_000_000_000)}


class CredentialField(forms.ModelChoiceField[Credential]):
    def label_from_instance(self, obj: Credential) -> str:
        return f"{obj} ({obj.adapter_class.currency})"


class EntryForm(forms.Form):
    title: ClassVar[str]
    explanation: ClassVar[str]

    # With the values, it tells a resent form from a second entry of the same amount.
    token = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_hex)
    credential = CredentialField(Credential.objects.order_by("sandbox", "provider", "name"))
    amount = TypedAmountField(min_value=-LARGEST, help_text="In the credential's currency.")
    note = forms.CharField(max_length=500, required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "credential" in data and "amount" in data:
            money = self.money
            if not money.amount:
                raise forms.ValidationError({"amount": "Enter an amount other than zero."})
            check_amount(money, _MOST[money.currency])
            (books,) = totals_of([data["credential"]], Policy.current()).values()
            if abs(self.total_of(books).amount + money.amount) > LARGEST * 5:
                raise forms.ValidationError(
                    {"amount": "The credential's total would be too large."}
                )
        return data

    @property
    def money(self) -> Money:
        data = self.cleaned_data
        return Money(data["amount"], data["credential"].adapter_class.currency)

    def record_once(self, by: Member) -> LedgerEntry | None:
        """None if this same form is in the ledger already."""
        values = [self.data.get(name) for name in self.fields]
        with writing():
            return self.record(by) if RecordedForm.is_new(self.title, *values) else None

    def total_of(self, books: CredentialTotals) -> Money:
        raise NotImplementedError

    def record(self, by: Member) -> LedgerEntry:
        raise NotImplementedError


class TopUpForm(EntryForm):
    title = "Record a top-up"
    explanation = (
        "Money that you paid in at the provider, or the balance that was there to begin with. "
        "A negative amount takes back a mistaken top-up."
    )

    def total_of(self, books: CredentialTotals) -> Money:
        return books.topped_up

    def record(self, by: Member) -> LedgerEntry:
        data = self.cleaned_data
        if self.money.amount > 0:
            health.note_funded(data["credential"])
        return ledger.top_up(data["credential"], self.money, by=by, note=data["note"])


class CorrectionForm(EntryForm):
    title = "Record a correction"
    explanation = (
        "Spending that belongs to no job in Studio: positive for a charge, negative for a refund. "
        "It counts towards this month."
    )

    member = forms.ModelChoiceField(
        get_user_model().objects.all(),
        required=False,
        empty_label="No member",
        help_text="Whose budget it counts against.",
    )
    note = forms.CharField(max_length=500, label="Reason")
    field_order = ["credential", "amount", "member", "note"]

    def total_of(self, books: CredentialTotals) -> Money:
        return books.charged

    def record(self, by: Member) -> LedgerEntry:
        data = self.cleaned_data
        credential, member = data["credential"], data["member"]
        return ledger.correct(credential, self.money, member=member, by=by, note=data["note"])


def top_up(request: HttpRequest) -> HttpResponse:
    return _page(request, TopUpForm)


def correct(request: HttpRequest) -> HttpResponse:
    return _page(request, CorrectionForm)


def _page(request: HttpRequest, form_class: type[EntryForm]) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = form_class(data, initial={"credential": request.GET.get("credential")}, label_suffix="")
    if not form.is_valid():
        context = {**admin.site.each_context(request), "title": form.title, "form": form}
        return TemplateResponse(request, "admin/generations/record.html", context)
    credential = form.cleaned_data["credential"]
    if entry := form.record_once(member_of(request)):
        kind = entry.get_kind_display().lower()
        messages.success(request, f"Recorded a {kind} of {entry.money} for {credential}.")
        if balance_checks.readable().contains(credential):
            balance_checks.check_balance(credential)
    else:
        messages.info(request, "That was already recorded, and has not been added again.")
    work = "sandbox" if credential.sandbox else "real"
    return redirect(reverse("admin:index", query={"work": work}))
