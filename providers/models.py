"""Credentials, and the models that they give access to."""

import hashlib
import json
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cached_property, lru_cache
from typing import ClassVar, cast

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models.functions import Cast
from django.utils import timezone

from providers.contract import Account, Adapter, Exchange
from providers.database import encryption
from providers.description import ModelDescription, Rate, Unit, family_table
from providers.fields import AmountField
from providers.money import CURRENCIES, USD, Money
from providers.registry import ADAPTERS

# What the id of a family starts with, in place of a provider.
ANY = "any/"
NO_FAMILY = "none"


def provider_choices() -> list[tuple[str, str]]:
    return [(slug, adapter.name) for slug, adapter in ADAPTERS.items()]


class Credential(models.Model):
    class Health(models.TextChoices):
        UNCHECKED = "unchecked", "Not checked"
        OK = "ok", "Working"
        REJECTED = "rejected", "Key rejected"
        EMPTY = "empty", "No balance"
        UNREACHABLE = "unreachable", "Not reachable"

    provider = models.CharField(max_length=32, choices=provider_choices)
    name = models.CharField(max_length=100)
    # The key and any secret settings, as one encrypted JSON object.
    secrets = models.TextField(editable=False)
    key_ending = models.CharField(max_length=4, editable=False, blank=True)
    base_url = models.CharField(
        "base URL", max_length=500, blank=True, help_text="Leave empty for the provider's own."
    )
    settings = models.JSONField(default=dict, blank=True)
    enabled = models.BooleanField(
        default=True, help_text="A disabled credential finishes its work and takes no more."
    )
    priority = models.IntegerField(
        default=0, help_text="New work goes to the highest priority that has room."
    )
    sandbox = models.BooleanField(default=False, editable=False)
    # Added by `serve --sandbox`; offline while Studio is served without its sandbox.
    served = models.BooleanField(default=False, editable=False)
    offline = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    health = models.CharField(max_length=16, choices=Health, default=Health.UNCHECKED)
    health_message = models.TextField(blank=True)
    catalogue_at = models.DateTimeField("models loaded", null=True, blank=True)
    catalogue_message = models.TextField(blank=True)
    low_balance = AmountField(
        null=True, blank=True, help_text="Warn below this amount, in the provider's currency."
    )

    requests_per_minute = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Leave empty to learn the limit from the provider.",
    )
    concurrent_jobs = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Leave empty to learn the limit from the provider.",
    )
    learned_submits = models.PositiveIntegerField(null=True, editable=False)
    learned_window = models.FloatField(null=True, editable=False)
    learned_jobs = models.PositiveIntegerField(null=True, editable=False)
    learned_jobs_at = models.DateTimeField(null=True, editable=False)
    paused_until = models.DateTimeField(null=True, editable=False)
    throttled_at = models.DateTimeField(null=True, editable=False)
    polls_paused_until = models.DateTimeField(null=True, editable=False)
    # Submits turned away in a row, and when the key or the balance was last the reason.
    setbacks = models.PositiveIntegerField(default=0, editable=False)
    refused_at = models.DateTimeField(null=True, editable=False)
    # While it is flagged "No balance": the work that was refused. See `routing.unaffordable`.
    too_dear = models.JSONField(default=list, editable=False)

    class Meta:
        ordering = ["provider", "-priority", "id"]
        constraints = [
            models.UniqueConstraint(fields=["provider", "name"], name="one_credential_per_name")
        ]

    def __str__(self) -> str:
        provider = self.adapter_class.name
        return provider if self.name == provider else f"{provider} · {self.name}"

    @property
    def adapter_class(self) -> type[Adapter]:
        return ADAPTERS[self.provider]

    @property
    def origin(self) -> str:
        return (self.base_url or self.adapter_class.origin).rstrip("/")

    @property
    def flagged(self) -> bool:
        return self.health in (self.Health.REJECTED, self.Health.EMPTY)

    def paused(self, now: datetime) -> bool:
        return self.paused_until is not None and self.paused_until > now

    def read_secrets(self) -> dict[str, str]:
        """The key, under "key", and the secret settings. Raises WrongEncryptionKey."""
        return dict(json.loads(encryption.decrypt(self.secrets))) if self.secrets else {}

    def write_secrets(self, secrets: Mapping[str, str]) -> None:
        self.secrets = encryption.encrypt(json.dumps(dict(secrets)))
        # Four characters of a very short key would be most of it.
        self.key_ending = secrets["key"][-4:] if len(secrets["key"]) >= 8 else ""

    def key_fingerprint(self) -> str:
        """Changes whenever the scope of the provider's idempotency keys may have."""
        return hashlib.sha256(f"{self.origin} {self.read_secrets()['key']}".encode()).hexdigest()

    def adapter(self, on_exchange: Callable[[Exchange], None] | None = None) -> Adapter:
        secrets = self.read_secrets()
        key = secrets.pop("key")
        return self.adapter_class(Account(key, self.origin, self.settings | secrets, on_exchange))


class ProviderModel(models.Model):
    """A model in the catalogue. One that disappears is retired, so that its history stays."""

    slug = models.CharField("model id", max_length=240, unique=True)
    provider = models.CharField(max_length=32, choices=provider_choices)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=8)
    # Copied from the offering of the first credential in line for this model's work.
    described = models.JSONField(editable=False)
    sandbox = models.BooleanField(default=False, editable=False)
    enabled = models.BooleanField(default=True, help_text="Switch off to hide it from members.")
    retired = models.BooleanField(default=False, editable=False)
    # An admin asked for it, so each refresh describes it even if the provider does not list it.
    added = models.BooleanField(default=False, editable=False)
    own_family = models.CharField(
        "correct the family",
        max_length=100,
        blank=True,
        default="",
        db_default="",
        validators=[
            RegexValidator(
                r"\A[a-z0-9][a-z0-9._-]*\Z", "Use small letters, digits and . _ - as in flux-2-pro."
            )
        ],
        help_text="Leave empty for the built-in family. Enter another, or a new one, or “none”. "
        "Only the same weights doing the same task belong together.",
    )
    # See `providers.pricing.charges`.
    charged = models.JSONField(null=True, editable=False)

    # On the unsaved stand-in for a family, its providers' models. See `providers.routing.families`.
    routes: tuple["ProviderModel", ...] = ()
    # On each of those, the credentials that may send its work.
    senders: tuple[Credential, ...] = ()
    # What `with_descriptions_as_text` reads in place of `described`.
    described_as_text = ""

    class Meta:
        verbose_name = "model"
        ordering = ["provider", "name"]

    def __str__(self) -> str:
        return f"{self.name} ({self.provider_name})"

    @property
    def adapter_class(self) -> type[Adapter]:
        return ADAPTERS[self.provider]

    @property
    def provider_name(self) -> str:
        return "Any provider" if self.routes else self.adapter_class.name

    @property
    def family(self) -> str:
        """Its family's key, or empty."""
        if self.own_family == NO_FAMILY:
            return ""
        return self.own_family or family_table.family_of(self.slug, self.name)

    @property
    def remote_id(self) -> str:
        return self.slug.partition("/")[2]

    @property
    def deprecation(self) -> str:
        """A badge's words for a model that is being withdrawn, or empty."""
        day = self.description.shutdown_date
        if day and day >= timezone.localdate():
            return f"Ends {day.day} {day:%b %Y}"
        return "Deprecated" if self.description.is_ending else ""

    @property
    def deprecation_warning(self) -> str:
        """The same as a sentence."""
        day = self.description.shutdown_date
        if day and day >= timezone.localdate():
            return f"{self} shuts down on {day.day} {day:%B %Y}."
        state = f"was due to shut down on {day.day} {day:%B %Y}" if day else "is deprecated"
        return f"{self} {state}, and may stop working." if self.description.is_ending else ""

    @cached_property
    def description(self) -> ModelDescription:
        if self.described_as_text and "described" not in vars(self):
            return description_in(self.described_as_text)
        return ModelDescription.model_validate(self.described)


def with_descriptions_as_text(
    rows: models.QuerySet[ProviderModel],
) -> models.QuerySet[ProviderModel]:
    """For rows that defer `described`: each is then parsed only when used, and only once."""
    as_text = {"described_as_text": Cast("described", models.TextField())}
    return rows.annotate(**as_text)


# The home page reads every model. Parsing them anew left so much garbage that collecting it
# stopped every other request too.
@lru_cache(maxsize=4096)
def description_in(text: str) -> ModelDescription:
    return ModelDescription.model_validate(json.loads(text))


class Alias(models.Model):
    """Another name for a model. `providers.catalogue.aliases` resolves them."""

    DEFAULT = "default"

    name = models.CharField(
        max_length=100,
        unique=True,
        validators=[
            RegexValidator(r"\A\w[\w.:/-]*\Z", "A name has only letters, digits and . : / _ -")
        ],
        help_text="What a script or tool sends as its model. “default” answers for OpenAI's own "
        "names, such as dall-e-3, and for an image call that names none.",
    )
    model = models.ForeignKey(
        ProviderModel, models.CASCADE, to_field="slug", related_name="aliases"
    )
    any_provider = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Stand for the model's family, so that its cheapest provider does the work.",
    )

    class Meta:
        verbose_name_plural = "aliases"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def target(self) -> str:
        """The id that it stands for."""
        family = self.model.family if self.any_provider else ""
        return ANY + family if family else self.model_id

    def clean(self) -> None:
        self.name = self.name.lower()
        if self.any_provider and self.model_id and not self.model.family:
            raise ValidationError({"any_provider": "This model is in no family."})
        if self.name.startswith(ANY) or ProviderModel.objects.filter(slug=self.name).exists():
            raise ValidationError({"name": "This is a model's id already. Choose another name."})
        if self.name == self.DEFAULT and self.model_id and self.model.kind != "image":
            raise ValidationError({"model": "The default must be a model that makes images."})


class Offering(models.Model):
    """A model, as one credential's catalogue lists it now."""

    credential = models.ForeignKey(Credential, models.CASCADE, related_name="offerings")
    model = models.ForeignKey(ProviderModel, models.CASCADE, related_name="offerings")
    described = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["credential", "model"], name="one_offering")]

    def __str__(self) -> str:
        return f"{self.model} through {self.credential}"


class Price(models.Model):
    """An admin's price for a model. The one that matches most options wins."""

    # How many of each unit the amount is for, as providers state their prices.
    PER: ClassVar[dict[str, int]] = {"character": 1000, "token": 1_000_000}
    UNITS: ClassVar[dict[str, str]] = {
        "output": "One output",
        "megapixel": "A megapixel",
        "second": "A second",
        "character": "1,000 characters of the prompt",
        "token": "A million tokens, sent and made alike",
    }

    model = models.ForeignKey(ProviderModel, models.CASCADE, related_name="prices")
    options = models.JSONField(default=dict, blank=True)
    amount = AmountField()
    currency = models.CharField(max_length=3, choices=[(c, c) for c in CURRENCIES], default=USD)
    unit = models.CharField(max_length=12, choices=UNITS, default="output")

    def __str__(self) -> str:
        return str(self.rate)

    @property
    def rate(self) -> Rate:
        unit = cast(Unit, self.unit)
        return Rate(price=self.money, unit=unit, per=self.PER.get(unit, 1), when=self.options)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)
