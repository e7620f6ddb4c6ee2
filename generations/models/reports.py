"""What the admin site remembers beside the ledger."""

import hashlib
from decimal import Decimal

from django.db import models

from generations.models.ledger import ZERO
from providers.fields import AmountField
from providers.models import Credential
from providers.money import Money


class BalanceReading(models.Model):
    """A provider's latest word on a credential's balance, and how it compares with the ledger.

    A gap is the provider's figure less the ledger's. It stays the same while the two agree.
    """

    credential = models.OneToOneField(
        Credential, models.CASCADE, primary_key=True, related_name="reading"
    )
    amount = AmountField()
    currency = models.CharField(max_length=3)
    read_at = models.DateTimeField()
    key_fingerprint = models.CharField(max_length=64)
    # The latest gap, and the one it is measured from. Work in flight may or may not have been
    # deducted yet, so the true gap is anywhere from the figure up to its slack above it.
    gap = AmountField(null=True)
    slack = AmountField(default=ZERO)
    agreed_gap = AmountField(null=True)
    agreed_slack = AmountField(default=ZERO)
    agreed_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.money)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def drift(self) -> Decimal | None:
        """How far the gap has certainly moved from the agreed one. None until both are known."""
        if self.gap is None or self.agreed_gap is None:
            return None
        least: Decimal = self.gap - self.agreed_gap - self.agreed_slack
        most: Decimal = self.gap + self.slack - self.agreed_gap
        return max(least, ZERO) + min(most, ZERO)


class MailedWarning(models.Model):
    """A warning that the admins have been sent. The row lasts as long as its cause does."""

    key = models.CharField(max_length=100, primary_key=True)
    # For a warning about jobs: when the newest one that it covered went wrong.
    latest = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.key


class RecordedForm(models.Model):
    """A form that has been acted on, so that a reload or a double click adds nothing."""

    digest = models.CharField(max_length=64, primary_key=True)
    sent_at = models.DateTimeField(null=True)
    # Where a repeat is sent, and what it is told. Empty until the first sending has ended.
    location = models.TextField(blank=True, default="", db_default="")
    note = models.TextField(blank=True, default="", db_default="")

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def is_new(cls, *values: object) -> bool:
        """True only the first time for these values. Call it in the transaction that acts."""
        digest = hashlib.sha256(repr(list(values)).encode()).hexdigest()
        return cls.objects.get_or_create(digest=digest)[1]
