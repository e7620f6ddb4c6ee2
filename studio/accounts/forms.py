from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.conf import settings
from django.contrib.auth import forms as auth
from django.core.exceptions import ValidationError

from providers.forms.edit_form import EditForm
from studio.accounts import throttling
from studio.accounts.models import Member

PASSWORD_HELP = "At least 8 characters, and not a common password."


class SignInForm(auth.AuthenticationForm):
    def get_invalid_login_error(self) -> ValidationError:
        if getattr(self.request, "axes_locked_out", False):
            minutes = settings.AXES_COOLOFF_TIME.seconds // 60
            return ValidationError(
                f"Too many wrong passwords. Try again in {minutes} minutes, or reset your password."
            )
        return ValidationError("That username and password do not match.")


class JoinForm(auth.BaseUserCreationForm[Member]):
    """An invited member's email is the one that an admin gave, since single sign-on trusts it."""

    class Meta:
        model = Member
        fields = ["username", "name"]
        field_classes = {"username": auth.UsernameField}
        labels = {"name": "Your name"}
        help_texts = {"name": "Optional. Shown beside your work."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _word_passwords(self.fields["password1"], self.fields["password2"])


class FirstAdminForm(JoinForm):
    class Meta(JoinForm.Meta):
        fields = ["username", "name", "email"]
        help_texts = {**JoinForm.Meta.help_texts, "email": "Optional. For warnings and resets."}


class NewPasswordForm(auth.SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _word_passwords(self.fields["new_password1"], self.fields["new_password2"])

    def save(self, commit: bool = True) -> Member:
        throttling.forgive(self.user.username)
        member: Member = super().save(commit)
        return member


class ChangePasswordForm(NewPasswordForm, auth.PasswordChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["old_password"].label = "Current password"
        del self.fields["old_password"].widget.attrs["autofocus"]


def _word_passwords(first: forms.Field, second: forms.Field) -> None:
    first.help_text = PASSWORD_HELP
    second.label, second.help_text = f"{first.label} again", ""


@cache
def _zones() -> list[tuple[str, str]]:
    names = sorted(name for name in available_timezones() if "/" in name or name == "UTC")
    return [("", "Same as my browser"), *((name, name.replace("_", " ")) for name in names)]


class ProfileForm(EditForm, forms.ModelForm[Member]):
    timezone = forms.ChoiceField(label="Time zone", choices=_zones, required=False)

    class Meta:
        model = Member
        fields = ["name", "timezone"]

    def save(self, commit: bool = True) -> Member:
        # These two alone, so as not to undo what an admin changed meanwhile.
        self.instance.save(update_fields=self.Meta.fields)
        return self.instance
