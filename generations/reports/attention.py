"""What needs an admin's attention now, for the dashboard and the warning mail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Count, Max
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone

from generations import database_probe, disk
from generations.lifecycle.progress import SILENCE
from generations.models import Policy, Webhook, Worker
from generations.money import totals
from generations.money.budgets import Allowance
from generations.reports import spending
from generations.reports.balances import Balance
from generations.reports.job_problems import TROUBLES
from providers import pricing, routing
from providers.database.encryption import WrongEncryptionKey
from providers.models import Credential, ProviderModel
from providers.money import Money

NEARLY_USED = Decimal("0.8")
_IN_USE_FOR = timedelta(days=30)


@dataclass(frozen=True)
class Alert:
    """`key` stays the same for as long as the cause lasts."""

    key: str
    title: str
    detail: str
    url: str = ""
    # Work is stopped, or money is at stake.
    urgent: bool = field(default=False, kw_only=True)
    mailed: bool = field(default=False, kw_only=True)
    latest: datetime | None = field(default=None, kw_only=True)


def current_alerts(policy: Policy, balances: Sequence[Balance], *, sandbox: bool) -> list[Alert]:
    """The most urgent first."""
    found = [
        *_of_worker(),
        *(concern for balance in balances if balance.in_use for concern in _of_account(balance)),
        *_of_jobs(sandbox),
        *_of_budgets(policy, sandbox),
        *_of_prices(policy, sandbox),
        *_of_deprecations(sandbox),
        *_of_webhooks(),
    ]
    return sorted(found, key=lambda concern: not concern.urgent)


def _of_worker() -> Iterator[Alert]:
    alive = dict(
        Worker.objects.filter(seen_at__gt=timezone.now() - SILENCE).values_list(
            "name", "disk_trouble"
        )
    )
    # A full disk may take no row, so this process looks for itself first.
    if trouble := disk.trouble():
        yield _held_up("disk", "The disk is full", trouble)
    elif full := [name for name, trouble in alive.items() if trouble]:
        yield _held_up("disk", f"The disk of worker {full[0]} is full", alive[full[0]])
    elif not alive and (trouble := database_probe.database_trouble()):
        yield _held_up("database", "The database takes no writes", f"Is its disk full? {trouble}.")
    elif not alive:
        detail = "Nothing is sent or saved until one starts. Run “studio serve” or “studio worker”."
        yield Alert("worker", "No worker is running", detail, urgent=True)


def _held_up(key: str, title: str, cause: str) -> Alert:
    advice = "Make room, and work carries on. Do not kill Studio: it may hold paid answers."
    return Alert(key, title, f"{cause} {advice}", urgent=True, mailed=True)


def _of_account(balance: Balance) -> Iterator[Alert]:
    credential, pk = balance.credential, balance.credential.pk
    page = reverse("admin:providers_credential_change", args=[pk])
    top_up = f"{reverse('admin:top_up')}?credential={pk}"
    try:
        credential.read_secrets()
    except WrongEncryptionKey as error:
        title = f"{credential}: the key cannot be read"
        yield Alert(f"encryption:{pk}", title, str(error), page, urgent=True, mailed=True)
    if credential.flagged or credential.health == Credential.Health.UNREACHABLE:
        yield Alert(
            f"{credential.health}:{pk}",
            f"{credential}: {credential.get_health_display().lower()}",
            credential.health_message,
            top_up if credential.health == Credential.Health.EMPTY else page,
            urgent=credential.flagged,
            mailed=credential.flagged,
        )
    if balance.low:
        left = "is left" if balance.lowest == balance.money else "may be all that is left"
        detail = f"{balance.lowest} {left}, which is under {balance.threshold}."
        yield Alert(f"low:{pk}", f"{credential}: low balance", detail, top_up, mailed=True)
    if (difference := balance.difference) and not difference.explained:
        side = "lower" if difference.lower else "higher"
        record = f"{reverse('admin:correct')}?credential={pk}" if difference.lower else top_up
        detail = f"The provider's is {difference.size} {side} than the ledger expects."
        yield Alert(f"difference:{pk}", f"{credential}: the balance differs", detail, record)
    if credential.catalogue_message not in ("", credential.health_message):
        title = f"{credential}: trouble loading models"
        yield Alert(f"catalogue:{pk}", title, credential.catalogue_message, page)


def _of_jobs(sandbox: bool) -> Iterator[Alert]:
    listing = reverse("admin:generations_generation_changelist")
    work = "sandbox" if sandbox else "real"
    for name, trouble in TROUBLES.items():
        found = trouble.jobs().filter(sandbox=sandbox).aggregate(n=Count("pk"), at=Max("ended_at"))
        if count := found["n"]:
            yield Alert(
                f"{name}:{work}",
                f"{trouble.label}: {count:,} job{pluralize(count)}",
                trouble.advice,
                f"{listing}?trouble={name}&work={work}",
                urgent=name != "possible",
                mailed=trouble.mailed,
                latest=found["at"],
            )


def _of_budgets(policy: Policy, sandbox: bool) -> Iterator[Alert]:
    month = totals.today().replace(day=1)

    def check(who: object, name: str, allowance: Allowance, url: str) -> Iterator[Alert]:
        # Holds come and go, so counting them would raise the same warning again and again.
        if allowance.budget and allowance.spent >= allowance.budget * NEARLY_USED:
            state = "used up" if allowance.spent >= allowance.budget else "nearly used"
            detail = f"{Money(allowance.spent)} of {Money(allowance.budget)} is spent this month."
            key = f"budget:{who}:{month}:{sandbox}"
            yield Alert(key, f"{name}'s budget is {state}", detail, url, mailed=True)

    team = spending.of_team(month, policy, sandbox=sandbox)
    yield from check("team", "The team", team, reverse("admin:generations_policy_changelist"))
    for member, allowance in spending.by_member(month, sandbox=sandbox):
        if member and member.is_active:
            view = f"admin:{member._meta.app_label}_{member._meta.model_name}_change"
            yield from check(member.pk, str(member), allowance, reverse(view, args=[member.pk]))


def _of_webhooks() -> Iterator[Alert]:
    for webhook in Webhook.objects.failing():
        detail = f"Calls to {webhook} are not getting through. Each is retried for a day."
        page = reverse("admin:generations_webhook_change", args=[webhook.pk])
        yield Alert(f"webhook:{webhook.pk}", "A webhook is failing", detail, page, mailed=True)


def _of_prices(policy: Policy, sandbox: bool) -> Iterator[Alert]:
    used = spending.at_fallback_price(totals.today() - _IN_USE_FOR, sandbox=sandbox)
    offered = used.filter(enabled=True, retired=False).prefetch_related("prices")
    if unpriced := [model for model in offered if pricing.quote(model, {}) is None]:
        names, count = ", ".join(map(str, unpriced)), len(unpriced)
        yield Alert(
            "prices",
            f"No price: {count} model{pluralize(count)} in use",
            f"Each output counts as {Money(policy.fallback_price)} until you set one: {names}.",
            _list_of(unpriced),
        )


def _of_deprecations(sandbox: bool) -> Iterator[Alert]:
    offered = routing.available_models().filter(sandbox=sandbox).prefetch_related(None)
    if ending := [model for model in offered if model.description.is_ending]:
        yield Alert(
            "deprecated",
            f"Being withdrawn: {len(ending)} model{pluralize(len(ending))}",
            f"Switch each off once your team has moved on. {_endings(ending)}",
            _list_of(ending),
        )


def _endings(models: Sequence[ProviderModel]) -> str:
    """The soonest first and the undated together, since the dashboard cuts a long warning short."""
    models = sorted(models, key=lambda model: model.description.shutdown_date or date.max)
    undated = [model for model in models if not model.description.shutdown_date]
    if len(undated) < 2:
        return " ".join(model.deprecation_warning for model in models)
    dated = [model.deprecation_warning for model in models if model not in undated]
    names = ", ".join(map(str, undated))
    return " ".join([*dated, f"These are deprecated, and may stop working: {names}."])


def _list_of(models: Sequence[ProviderModel]) -> str:
    ids = ",".join(str(model.pk) for model in models)
    return reverse("admin:providers_providermodel_changelist", query={"id__in": ids})
