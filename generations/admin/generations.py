"""Looking into generations, and deciding the ones that need a person."""

import re
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path

from generations.access import Member, member_of
from generations.admin.listing import Filters, Row, choice
from generations.lifecycle import actions, corrections, retries
from generations.models import Generation, Job, JobState, LedgerEntry, Policy, Status
from generations.models.uid import UID_PATTERN
from generations.money import quotes
from generations.money.budgets import BudgetExceeded
from generations.money.quote_totals import Total
from generations.reports.job_problems import TROUBLES
from providers.admin.price_form import DEAREST, check_amount
from providers.description.options import as_text
from providers.forms.typed_amounts import TypedAmountField
from providers.models import provider_choices
from providers.money import Money
from providers.registry import ADAPTERS


class GenerationFilters(Filters):
    q = forms.CharField(label="Id, link or provider's job id", required=False, max_length=2000)
    status = choice("Status", Status.choices)
    trouble = choice("Needs attention", [(name, each.label) for name, each in TROUBLES.items()])
    provider = choice("Provider", provider_choices())

    field_order = ["q", "status", "trouble", "member", "provider", "model", "work"]
    lookups = {"status": "status", "member": "author", "provider": "provider", "model": "model"}

    def narrow(self, rows: QuerySet[Row]) -> QuerySet[Row]:
        if trouble := self.cleaned_data["trouble"]:
            rows = rows.filter(pk__in=TROUBLES[trouble].jobs().values("generation"))
        if text := self.cleaned_data["q"]:
            jobs = Job.objects.filter(remote_id=text).values_list("generation", flat=True)
            rows = rows.filter(Q(uid__in=re.findall(UID_PATTERN, text)) | Q(pk__in=list(jobs)))
        return super().narrow(rows)


class DecisionForm(forms.Form):
    """What an admin found out about one job."""

    remote_id = forms.CharField(label="Provider's job id", required=False, max_length=300)
    amount = TypedAmountField(
        required=False, help_text="Leave empty to keep the figure in the ledger."
    )

    def __init__(self, job: Job, request: HttpRequest) -> None:
        data = request.POST if request.POST.get("job") == str(job.pk) else None
        super().__init__(data, auto_id=f"job-{job.pk}-%s", label_suffix="")
        self.job, self.currency = job, ADAPTERS[job.provider].currency
        self.can_attach = actions.can_attach(job)
        self.can_settle = job.state == JobState.UNCONFIRMED or job.possibly_charged
        self.fields["amount"].label = f"Amount charged ({self.currency})"

    def clean(self) -> dict[str, Any]:
        if (amount := self.cleaned_data.get("amount")) is not None:
            check_amount(Money(amount, self.currency), DEAREST[self.currency])
        return self.cleaned_data

    def act(self, action: str, by: Member) -> str:
        """Returns what was done, or nothing if the form now has errors."""
        if not self.is_valid():
            return ""
        if action == "attach":
            try:
                actions.attach_job_id(self.job, self.cleaned_data["remote_id"], by)
            except actions.NotPossible as error:
                if not self.can_attach:
                    raise
                self.add_error("remote_id", str(error))
                return ""
            return "Attached. Studio is asking the provider about that job."
        if action not in ("charged", "not_charged"):
            raise actions.NotPossible("Choose what to do with this job.")
        amount = self.cleaned_data["amount"]
        money = None if amount is None else Money(amount, self.currency)
        actions.settle(self.job, by, charged=action == "charged", amount=money)
        return f"Settled as {action.replace('_', ' ')}."


@admin.register(Generation)
class GenerationAdmin(admin.ModelAdmin[Generation]):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="generations_generation_changelist"),
            path("<key>/change/", guarded(self.page_view), name="generations_generation_change"),
        ]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        filters = GenerationFilters(request.GET)
        rows = Generation.objects.select_related("author", "model").defer("model__described")
        context = {
            **self.admin_site.each_context(request),
            "title": "Generations",
            "filters": filters,
            "page": filters.page(rows),
        }
        return TemplateResponse(request, "admin/generations/list.html", context)

    def page_view(self, request: HttpRequest, key: str) -> HttpResponse:
        generation = _find(key)
        jobs = list(generation.jobs.select_related("credential").order_by("id"))
        offered = (DecisionForm(job, request) for job in jobs)
        decisions = {form.job: form for form in offered if form.can_attach or form.can_settle}
        if request.method == "POST":
            bound = next((form for form in decisions.values() if form.is_bound), None)
            try:
                if done := _act(request, generation, bound):
                    messages.success(request, done)
                    return redirect(request.path)
            except (actions.NotPossible, BudgetExceeded, quotes.PriceRose) as error:
                messages.error(request, str(error))
                return redirect(request.path)
        entries = LedgerEntry.objects.filter(generation_uid=generation.uid).order_by("id")
        doubtful = retries.unconfirmed(jobs)
        resend = _resend_total(generation, doubtful)
        context = {
            **self.admin_site.each_context(request),
            "title": f"Generation {generation.uid}",
            "generation": generation,
            "options": [(name, as_text(value)) for name, value in generation.options.items()],
            "jobs": [(job, decisions.get(job), _correctable(job)) for job in jobs],
            "entries": entries.select_related("member", "credential", "model", "recorded_by"),
            "can_send_again": bool(doubtful),
            "risk": retries.risk(generation, jobs),
            "resend_price": str(resend),
            "agreed": f"{resend.agreed_usd:f}",
            "can_check_again": actions.can_check_again(generation),
        }
        return TemplateResponse(request, "admin/generations/generation.html", context)


def _find(key: str) -> Generation:
    """By its public id, or by its row's number as Django's own links have it."""
    if re.fullmatch(UID_PATTERN, key):
        return get_object_or_404(Generation, uid=key)
    if re.fullmatch("[0-9]{1,18}", key):
        return get_object_or_404(Generation, pk=key)
    raise Http404


def _correctable(job: Job) -> bool:
    return bool(job.entries) and not corrections.obstacle(job.entries[-1], job)


def _resend_total(generation: Generation, doubtful: list[Job]) -> Total:
    """What sending again would hold. A job that repeats its key holds nothing more."""
    total = Total(Policy.current())
    for job in doubtful:
        if not retries.can_resend(job):
            total.add(job.model, job.options, generation.prompt, files=generation.inputs.count())
    return total


def _act(request: HttpRequest, generation: Generation, decision: DecisionForm | None) -> str:
    action = request.POST.get("action", "")
    if action == "send_again":
        agreed, before = quotes.read_agreed(request.POST.get("agreed")), generation.jobs.count()
        # The button has asked. One that promised no charge agreed to none.
        retries.send_again(generation, member_of(request), agreed_usd=agreed)
        if generation.jobs.count() == before:
            return "Sent again under the same key, which its provider charges once."
        return "Sent again. The first job keeps its hold until it is settled."
    if action == "check_again":
        actions.check_again(generation)
        return "Studio is asking the provider again."
    if decision is None:
        raise actions.NotPossible("This job has already been settled.")
    return decision.act(action, member_of(request))
