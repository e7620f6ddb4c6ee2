"""Correcting what work cost. Each page shows its effect before it writes anything."""

import hashlib
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.urls import reverse

from generations.access import member_of
from generations.lifecycle import corrections
from generations.lifecycle.corrections import Change, Plan
from generations.models import Basis, Job, LedgerEntry, Policy
from generations.reports import balance_checks
from providers.admin.price_form import DEAREST, check_amount
from providers.forms.typed_amounts import TypedAmountField
from providers.models import ProviderModel
from providers.money import Money

_SHOWN = 20
_SCOPES = {
    "unknown": ("Those with no known price", [Basis.FALLBACK]),
    "estimated": ("Those, and estimates", [Basis.FALLBACK, Basis.ESTIMATE]),
    "all": (
        "All, the provider's figures and earlier corrections too",
        [Basis.FALLBACK, Basis.ESTIMATE, Basis.PROVIDER, Basis.ADMIN],
    ),
}


class CostForm(forms.Form):
    amount = TypedAmountField()
    reason = forms.CharField(max_length=300, help_text="Kept in the ledger.")

    def money(self, model: ProviderModel) -> Money | None:
        amount = self.cleaned_data.get("amount")
        return None if amount is None else Money(amount, model.adapter_class.currency)

    def check_size(self, model: ProviderModel) -> None:
        if money := self.money(model):
            check_amount(money, DEAREST[money.currency])

    def plan(self) -> Plan:
        raise NotImplementedError


class JobCostForm(CostForm):
    def __init__(self, data: Any, entry: LedgerEntry, model: ProviderModel) -> None:
        super().__init__(data, label_suffix="")
        self.entry, self.model = entry, model
        self.fields["amount"].label = f"What the job cost ({model.adapter_class.currency})"
        self.fields["amount"].help_text = "For all of its outputs. Enter 0 if it was refunded."

    def clean(self) -> dict[str, Any]:
        self.check_size(self.model)
        return self.cleaned_data

    def plan(self) -> Plan:
        change = Change(
            self.entry, Money(self.cleaned_data["amount"], self.model.adapter_class.currency)
        )
        done = self.entry.basis == Basis.ADMIN and change.old == change.new
        return Plan([] if done else [change])


class ModelField(forms.ModelChoiceField[ProviderModel]):
    def label_from_instance(self, obj: ProviderModel) -> str:
        return f"{obj} ({obj.adapter_class.currency})"


class ModelCostForm(CostForm):
    model = ModelField(ProviderModel.objects.defer("described").order_by("provider", "name"))
    scope = forms.ChoiceField(
        label="Which charges", choices=[(key, label) for key, (label, _) in _SCOPES.items()]
    )
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))
    field_order = ["model", "scope", "since", "until", "amount", "reason"]

    def __init__(self, data: Any, model: str | None) -> None:
        super().__init__(data, initial={"model": model}, label_suffix="")
        amount = self.fields["amount"]
        amount.label, amount.required = "Price of one output", False
        amount.help_text = (
            "In the model's currency. Leave empty to use its prices of today, options included."
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "model" in data:
            self.check_size(data["model"])
        if data.get("since") and data.get("until") and data["since"] > data["until"]:
            raise forms.ValidationError({"until": "This is before the first day."})
        return data

    def plan(self) -> Plan:
        data = self.cleaned_data
        model, (_, bases) = data["model"], _SCOPES[data["scope"]]
        prefetch_related_objects([model], "prices")
        return corrections.plan(
            model, self.money(model), bases=bases, since=data["since"], until=data["until"]
        )


def job_cost(request: HttpRequest, job_id: int) -> HttpResponse:
    entry = corrections.last_entry(job_id)
    if entry is None or entry.model is None:
        raise Http404
    job = Job.objects.filter(pk=job_id).first()
    back = _ledger(q=entry.generation_uid)
    if job:
        back = reverse("admin:generations_generation_change", args=[entry.generation_uid])
    if why := corrections.obstacle(entry, job):
        messages.error(request, why)
        return redirect(back)
    standing = Change(entry, entry.money).old
    explanation = f"Job {job_id}, on {entry.model} for {entry.member}, stands at {standing}."
    form = JobCostForm(request.POST or None, entry, entry.model)
    return _page(request, form, "Correct a cost", explanation, back)


def model_costs(request: HttpRequest) -> HttpResponse:
    form = ModelCostForm(request.POST or None, request.GET.get("model"))
    explanation = "Reprice a model's past work. Its price for new work stays as it is."
    return _page(request, form, "Correct a model's costs", explanation, _ledger())


def _page(
    request: HttpRequest, form: CostForm, title: str, explanation: str, back: str
) -> HttpResponse:
    context = {"title": title, "explanation": explanation, "form": form, "back": back}
    if form.is_valid():
        plan = form.plan()
        stamp, agreed = _stamp(plan), request.POST.get("apply")
        if plan.changes and agreed == stamp:
            _apply(request, plan, form.cleaned_data["reason"])
            return redirect(back)
        context |= {
            "plan": plan,
            "shown": plan.changes[::-1][:_SHOWN],
            "new_usd": plan.new_usd(Policy.current()),
            "stamp": stamp,
            "outdated": agreed is not None,
        }
    context |= admin.site.each_context(request)
    return TemplateResponse(request, "admin/generations/correct.html", context)


def _apply(request: HttpRequest, plan: Plan, reason: str) -> None:
    made = corrections.apply(plan.changes, by=member_of(request), reason=reason)
    balance_checks.note_corrected([(change.entry, change.old, change.new) for change in made])
    messages.success(request, f"Corrected the cost of {len(made):,} job{pluralize(len(made))}.")
    if left := len(plan.changes) - len(made):
        messages.warning(request, f"Left {left:,} whose figure changed meanwhile.")


def _stamp(plan: Plan) -> str:
    """Ties the button to the very changes that were shown."""
    changes = [(each.entry.pk, each.new.figure, each.new.currency) for each in plan.changes]
    return hashlib.sha256(repr(changes).encode()).hexdigest()


def _ledger(**query: str) -> str:
    return reverse("admin:generations_ledgerentry_changelist", query=query)
