import uuid
from collections.abc import Collection
from datetime import datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.crypto import salted_hmac

from providers.database.text import folded

if TYPE_CHECKING:
    from generations.models import TokenLimits

INVITATION_LIFETIME = timedelta(days=7)
NAME_TAKEN = "That username is taken."
_EMAIL_TAKEN = "A member has this address already."


class Role(models.TextChoices):
    ADMIN = "admin"
    MEMBER = "member"
    VIEWER = "viewer"


class Allowance(models.Model):
    """What a person may do and spend: offered by an invitation, held by a member."""

    role = models.CharField(
        max_length=10,
        choices=Role,
        default=Role.MEMBER,
        help_text="Viewers look and download. Members also generate. Admins also run Studio.",
    )
    monthly_budget = models.DecimalField(
        "monthly budget (USD)",
        max_digits=14,
        decimal_places=4,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(0))],
        help_text="Leave empty for no limit.",
    )

    class Meta:
        abstract = True


class MemberManager(BaseUserManager["Member"]):
    def get_by_natural_key(self, username: str | None) -> "Member":
        """Phones capitalise the first letter, so case matters only to tell two members apart."""
        if exact := self.filter(username=username).first():
            return exact
        alike = self.matching("username", username or "")
        # Members from before names were compared this way may differ only by an accent's case.
        for found in (alike, alike.filter(username__iexact=username)):
            if len(found) == 1:
                return found[0]
        raise self.model.DoesNotExist

    def matching(self, field: str, text: str) -> models.QuerySet["Member"]:
        """Those with this username or email address, in any case and on any database."""
        wanted, rows = folded(text), self.values_list("pk", field)
        return self.filter(pk__in=[pk for pk, value in rows if value and folded(value) == wanted])

    def create_user(
        self, username: str, email: str = "", password: str | None = None, **fields: Any
    ) -> "Member":
        member = self.model(username=username, email=email, **fields)
        member.set_password(password)
        member.save(using=self._db)
        return member

    def create_superuser(
        self, username: str, email: str = "", password: str | None = None, **fields: Any
    ) -> "Member":
        return self.create_user(username, email, password, role=Role.ADMIN, **fields)

    def admins(self) -> models.QuerySet["Member"]:
        return self.filter(role=Role.ADMIN, is_active=True)


class Member(AbstractBaseUser, Allowance):
    username = models.CharField(
        max_length=150,
        unique=True,
        validators=[UnicodeUsernameValidator()],
        error_messages={"unique": NAME_TAKEN},
    )
    name = models.CharField(max_length=150, blank=True, help_text="Shown beside your work.")
    email = models.EmailField(blank=True)
    timezone = models.CharField("time zone", max_length=64, blank=True)
    is_active = models.BooleanField(
        "active",
        default=True,
        help_text="Switch off to end this member's sessions and tokens. Their work stays.",
    )
    is_staff = models.BooleanField(default=False, editable=False)
    date_joined = models.DateTimeField("joined", auto_now_add=True)
    session_salt = models.UUIDField(default=uuid.uuid4, editable=False)
    oidc_subject = models.CharField(max_length=255, blank=True, editable=False)

    # Set on a member who was recognised by a token, so that its limits go wherever they do.
    token_limits: "TokenLimits | None" = None

    objects: ClassVar[MemberManager] = MemberManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="member_username_any_case",
                violation_error_message=NAME_TAKEN,
            )
        ]

    def __str__(self) -> str:
        return self.display_name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_staff = self.is_admin
        if not self.is_active:
            # Sessions are tied to the salt, so they stay ended if the member is reactivated.
            self.session_salt = uuid.uuid4()
        if changed := kwargs.get("update_fields"):
            follows = {"role": "is_staff", "is_active": "session_salt"}
            kwargs["update_fields"] = {*changed, *(follows[f] for f in changed if f in follows)}
        super().save(*args, **kwargs)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Members who already share a name or an address keep it, so no constraint says this."""
        errors: dict[str, Any] = {}
        try:
            super().clean_fields(exclude)
        except ValidationError as error:
            error.update_error_dict(errors)
        for field, taken in (("username", NAME_TAKEN), ("email", _EMAIL_TAKEN)):
            if field not in {*(exclude or ()), *errors}:
                holders = Member.objects.matching(field, getattr(self, field))
                if holders and self not in holders:
                    errors[field] = taken
        if errors:
            raise ValidationError(errors)

    @property
    def display_name(self) -> str:
        return self.name or self.username

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def can_spend(self) -> bool:
        if self.token_limits and self.token_limits.read_only:
            return False
        return self.is_active and self.role != Role.VIEWER

    def get_short_name(self) -> str:
        return self.display_name

    def has_perm(self, perm: str, obj: object = None) -> bool:
        return self.is_active and self.is_admin

    def has_module_perms(self, app_label: str) -> bool:
        return self.has_perm(app_label)

    def get_session_auth_hash(self) -> str:
        signed = super().get_session_auth_hash()
        return salted_hmac(str(self.session_salt), signed, algorithm="sha256").hexdigest()


def invitation_expiry() -> datetime:
    return timezone.now() + INVITATION_LIFETIME


class Invitation(Allowance):
    """A link that lets one person join. The first admin's has no inviter."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    email = models.EmailField(
        blank=True, help_text="Optional. Needed for single sign-on, and to send the link by mail."
    )
    invited_by = models.ForeignKey(
        Member, models.PROTECT, null=True, editable=False, related_name="invitations"
    )
    created_at = models.DateTimeField("created", auto_now_add=True)
    expires_at = models.DateTimeField("expires", default=invitation_expiry, editable=False)
    accepted_by = models.OneToOneField(
        Member, models.PROTECT, null=True, editable=False, related_name="invitation"
    )

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Invitation for {self.email or 'a new ' + self.role}"

    def clean(self) -> None:
        if Member.objects.matching("email", self.email):
            raise ValidationError({"email": _EMAIL_TAKEN})
