from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.http import content_disposition_header

from generations.admin import correcting
from generations.admin.listing import Filters, Row, choice, one_of
from generations.models import Basis, EntryKind, LedgerEntry, Project, TokenLimits
from generations.money import totals
from generations.reports import export
from providers.models import Credential


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class LedgerFilters(Filters):
    q = forms.CharField(label="Generation id", required=False, max_length=20)
    kind = choice("Kind", EntryKind.choices)
    basis = choice("Basis", Basis.choices)
    credential = one_of(Credential.objects.all())
    project = one_of(Project.objects.all())
    token = one_of(TokenLimits.objects.order_by("label"))
    since = _day("From")
    until = _day("To")

    field_order = [
        "since",
        "until",
        "kind",
        "basis",
        "credential",
        "member",
        "model",
        "project",
        "token",
        "work",
        "q",
    ]
    lookups = {
        "q": "generation_uid",
        "since": "day__gte",
        "until": "day__lte",
        **{name: name for name in ("kind", "basis", "member", "model", "project", "token")},
    }

    def narrow(self, rows: QuerySet[Row]) -> QuerySet[Row]:
        if credential := self.cleaned_data["credential"]:
            # A job is held before it has a credential, so its holds are found through the job.
            jobs = LedgerEntry.objects.filter(credential=credential).values("job_id")
            holding = Q(kind__in=[EntryKind.HOLD, EntryKind.RELEASE], job_id__in=jobs)
            rows = rows.filter(Q(credential=credential) | holding)
        return super().narrow(rows)


@admin.register(LedgerEntry)
class LedgerAdmin(admin.ModelAdmin[LedgerEntry]):
    """A list and its export. No page changes or deletes an entry."""

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="generations_ledgerentry_changelist"),
            path("export/", guarded(self.export_view), name="ledger_export"),
            path("costs/", guarded(correcting.model_costs), name="correct_model_costs"),
            path("costs/<int:job_id>/", guarded(correcting.job_cost), name="correct_cost"),
        ]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        filters = LedgerFilters(request.GET)
        entries = LedgerEntry.objects.select_related(
            "member", "credential", "model", "recorded_by", "project", "token"
        )
        context = {
            **self.admin_site.each_context(request),
            "title": "Ledger",
            "filters": filters,
            "page": filters.page(entries.defer("model__described")),
        }
        return TemplateResponse(request, "admin/generations/ledger.html", context)

    def export_view(self, request: HttpRequest) -> HttpResponseBase:
        filters = LedgerFilters(request.GET)
        if not filters.is_valid():
            return self.changelist_view(request)
        disposition = content_disposition_header(True, f"studio-ledger-{totals.today()}.csv")
        return StreamingHttpResponse(
            export.as_csv(filters.narrow(LedgerEntry.objects.all())),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": disposition},
        )
