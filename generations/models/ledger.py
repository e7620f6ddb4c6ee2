from decimal import Decimal
from typing import Any, NoReturn

from django.conf import settings
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone

from generations.models.projects import Project
from generations.models.tokens import TokenLimits
from providers.fields import AmountField
from providers.models import Credential, ProviderModel
from providers.money import IDR, Money, rounded

ZERO = Decimal(0)


class Policy(models.Model):
    """The team's money settings: one row, whose lock puts all ledger writes in one order."""

    team_budget = AmountField(
        "team's monthly budget (USD)", null=True, blank=True, help_text="Empty means no limit."
    )
    fallback_price = AmountField(
        "fallback price (USD)",
        default=Decimal("0.25"),
        validators=[MinValueValidator(Decimal("0.0001"))],
        help_text="Counted against budgets for each output of a model with no known price.",
    )
    rupiah_rate = AmountField(
        "rupiah per USD",
        default=Decimal(16500),
        validators=[MinValueValidator(Decimal(1))],
        help_text="Applies to new ledger entries. Earlier ones keep their rate.",
    )
    project_required = models.BooleanField(
        "require a project",
        default=False,
        help_text="New work is refused unless it names a project, on pages and in the API.",
    )
    confirmed_at = models.DateTimeField(null=True, editable=False)
    # What the text tools spend on: a model's id, `TOOL_OFF`, or empty for the cheapest.
    improve_model = models.CharField(max_length=240, blank=True, default="", db_default="")
    describe_model = models.CharField(max_length=240, blank=True, default="", db_default="")

    TOOL_OFF = "off"

    class Meta:
        verbose_name = verbose_name_plural = "money settings"

    def __str__(self) -> str:
        return "Money settings"

    @classmethod
    def current(cls) -> "Policy":
        return cls.objects.get_or_create(pk=1)[0]

    @classmethod
    def locked(cls) -> "Policy":
        return cls.objects.select_for_update().get_or_create(pk=1)[0]

    def rate(self, currency: str) -> Decimal:
        return Decimal(self.rupiah_rate if currency == IDR else 1)

    def usd(self, money: Money) -> Decimal:
        return rounded(money.amount / self.rate(money.currency))


class ToolSettings(Policy):
    """The same row, for the admin site's page of tools."""

    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = "tools"


class EntryKind(models.TextChoices):
    HOLD = "hold"
    RELEASE = "release"
    CHARGE = "charge"
    CORRECTION = "correction"
    TOP_UP = "top_up", "Top-up"


class Basis(models.TextChoices):
    """Where a figure comes from."""

    PROVIDER = "provider", "Provider's figure"
    ESTIMATE = "estimate", "Estimate"
    FALLBACK = "fallback", "Fallback for an unknown price"
    POSSIBLE = "possible", "Possibly charged"
    ADMIN = "admin", "Set by an admin"


class AppendOnly(Exception):
    def __init__(self) -> None:
        super().__init__("The ledger is append-only: record a correction instead.")


class LedgerQuerySet(models.QuerySet["LedgerEntry"]):
    def update(self, **_: Any) -> NoReturn:
        raise AppendOnly

    def delete(self) -> NoReturn:
        raise AppendOnly


class LedgerEntry(models.Model):
    """Holds and releases add up to what is held; charges and corrections to what is spent."""

    kind = models.CharField(max_length=12, choices=EntryKind)
    basis = models.CharField(max_length=12, choices=Basis)
    created_at = models.DateTimeField(default=timezone.now)
    # The day that it counts towards. All of a job's entries share the day of its first hold.
    day = models.DateField(db_index=True)
    amount = AmountField()
    currency = models.CharField(max_length=3)
    rate = AmountField("units per USD")
    usd = AmountField("USD")
    sandbox = models.BooleanField(default=False)

    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    credential = models.ForeignKey(
        Credential, models.PROTECT, null=True, blank=True, related_name="+"
    )
    model = models.ForeignKey(
        ProviderModel, models.PROTECT, null=True, blank=True, related_name="+"
    )
    project = models.ForeignKey(Project, models.PROTECT, null=True, blank=True, related_name="+")
    token = models.ForeignKey(TokenLimits, models.PROTECT, null=True, blank=True, related_name="+")
    # Plain values, because an entry outlives the work that it paid for.
    generation_uid = models.CharField("generation", max_length=20, blank=True, db_index=True)
    job_id = models.BigIntegerField(null=True, blank=True, db_index=True)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        db_index=False,
    )
    note = models.TextField(blank=True)

    objects = LedgerQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "ledger"
        indexes = [models.Index(fields=["kind", "id"], name="ledger_kind")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.money}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise AppendOnly
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise AppendOnly

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)


# The totals below are sums of the ledger, written in the same transaction as each entry, so that
# budgets and the dashboard never have to read the ledger itself.


class MonthTotal(models.Model):
    month = models.DateField()
    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    sandbox = models.BooleanField()
    held_usd = AmountField(default=ZERO)
    spent_usd = AmountField(default=ZERO)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["month", "sandbox", "member"], name="one_month_total")
        ]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class DayTotal(models.Model):
    """Charges and corrections."""

    day = models.DateField()
    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    model = models.ForeignKey(
        ProviderModel, models.PROTECT, null=True, related_name="+", db_index=False
    )
    sandbox = models.BooleanField()
    basis = models.CharField(max_length=12, choices=Basis)
    spent_usd = AmountField(default=ZERO)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["day", "member", "model", "sandbox", "basis"], name="one_day_total"
            )
        ]

    def __str__(self) -> str:
        return str(self.day)


class ProjectTotal(models.Model):
    project = models.ForeignKey(Project, models.PROTECT, related_name="totals", db_index=False)
    sandbox = models.BooleanField()
    month = models.DateField()
    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    model = models.ForeignKey(ProviderModel, models.PROTECT, related_name="+", db_index=False)
    held_usd = AmountField(default=ZERO)
    spent_usd = AmountField(default=ZERO)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["project", "sandbox", "month", "member", "model"], name="one_project_total"
            )
        ]

    def __str__(self) -> str:
        return f"{self.project} in {self.month:%B %Y}"


class TokenTotal(models.Model):
    token = models.ForeignKey(TokenLimits, models.PROTECT, related_name="totals", db_index=False)
    sandbox = models.BooleanField()
    month = models.DateField()
    held_usd = AmountField(default=ZERO)
    spent_usd = AmountField(default=ZERO)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["token", "sandbox", "month"], name="one_token_total")
        ]

    def __str__(self) -> str:
        return f"{self.token} in {self.month:%B %Y}"


class CredentialTotal(models.Model):
    """Top-ups, and charges with their corrections, since the credential was added."""

    credential = models.ForeignKey(Credential, models.PROTECT, related_name="totals")
    currency = models.CharField(max_length=3)
    basis = models.CharField(max_length=12, choices=Basis)
    topped_up = AmountField(default=ZERO)
    spent = AmountField(default=ZERO)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["credential", "currency", "basis"], name="one_credential_total"
            )
        ]

    def __str__(self) -> str:
        return f"{self.credential} in {self.currency}"
