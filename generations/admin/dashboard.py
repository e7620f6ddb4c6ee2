"""The page that the admin site opens on."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from generations.admin import chart
from generations.models import BalanceReading, Policy, RoutingTotal
from generations.money import totals
from generations.reports import attention, balance_checks, spending
from generations.reports.balances import balances
from providers.admin.badges import health_badge
from providers.models import Credential
from providers.money import IDR, Money

# An open dashboard asks for new readings when one is older than this.
_FRESH_FOR = timedelta(minutes=1)


def context(request: HttpRequest) -> dict[str, Any]:
    kinds = set(Credential.objects.values_list("sandbox", flat=True))
    work = request.GET.get("work")
    sandbox = work == "sandbox" or (work != "real" and kinds == {True})
    policy, this_month = Policy.current(), totals.today().replace(day=1)
    month = _month(request.GET.get("month", ""), this_month)
    last_day = spending.last_day(month)
    accounts = balances(policy, sandbox=sandbox)
    days = spending.by_day(month, sandbox=sandbox)
    fresh = balance_checks.readable().filter(reading__read_at__gt=timezone.now() - _FRESH_FOR)
    return {
        "title": "Dashboard",
        "work": "sandbox" if sandbox else "real",
        "has_real": False in kinds,
        "has_sandbox": True in kinds,
        "policy": policy,
        "fallback_price": Money(policy.fallback_price),
        "rupiah_rate": Money(policy.rupiah_rate, IDR),
        "concerns": attention.current_alerts(policy, accounts, sandbox=sandbox),
        "accounts": [(balance, health_badge(balance.credential)) for balance in accounts],
        "stale": balance_checks.readable().filter(sandbox=sandbox).exclude(pk__in=fresh).exists(),
        "month": month,
        "last_day": last_day,
        "earlier": month - timedelta(days=1),
        "later": last_day + timedelta(days=1) if month < this_month else None,
        "team": spending.of_team(month, policy, sandbox=sandbox),
        "fallback": sum((spend.fallback for spend in days.values()), Decimal()),
        "possible": sum((spend.possible for spend in days.values()), Decimal()),
        "chart": chart.draw(days),
        "savings": RoutingTotal.objects.filter(month=month, sandbox=sandbox).first(),
        "members": spending.by_member(month, sandbox=sandbox),
        "models": spending.by_model(month, sandbox=sandbox),
    }


def read_balances(request: HttpRequest) -> HttpResponse:
    for credential in balance_checks.readable().filter(
        sandbox=request.GET.get("work") == "sandbox"
    ):
        problem = balance_checks.check_balance(credential)
        # When the page asked by itself, the credential's card says what is wrong.
        if problem and "HX-Request" not in request.headers:
            messages.error(request, f"{credential}: {problem}")
    return _back(request)


def accept_difference(request: HttpRequest) -> HttpResponse:
    for reading in BalanceReading.objects.select_related("credential"):
        credential, size = reading.credential, str(reading.drift)
        if str(credential.pk) != request.POST.get("credential"):
            continue
        if request.POST.get("size", size) != size:
            messages.error(request, f"The difference at {credential} has changed. Look again.")
        else:
            balance_checks.accept_difference(credential)
            messages.success(request, f"{credential} is compared from its latest reading on.")
    return _back(request)


def _back(request: HttpRequest) -> HttpResponse:
    return redirect(reverse("admin:index", query=request.GET))


def _month(text: str, this_month: date) -> date:
    try:
        return min(max(date.fromisoformat(f"{text}-01"), date(2000, 1, 1)), this_month)
    except ValueError:
        return this_month
