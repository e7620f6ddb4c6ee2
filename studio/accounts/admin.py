import secrets
from typing import Any

from django import forms
from django.apps import apps
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import DecimalField, Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string

from generations.models import RecordedForm
from generations.review import consequences
from providers.forms.edit_form import EditForm
from providers.forms.typed_amounts import TypedAmountField
from studio.accounts import invitations, resets
from studio.accounts.models import Invitation, Member, Role

# Roles take the place of groups, and Django-Q only wakes workers: generations are the record.
UNWANTED: list[type[Model]] = [Group, *apps.get_app_config("django_q").get_models()]
for unwanted in UNWANTED:
    if admin.site.is_registered(unwanted):
        admin.site.unregister(unwanted)

_TYPED_AMOUNTS: Any = {DecimalField: {"form_class": TypedAmountField}}


def _copyable(link: str, note: str) -> str:
    return render_to_string("accounts/link.html", {"link": link, "note": note})


class MemberForm(EditForm, forms.ModelForm[Member]):
    agreed = forms.BooleanField(
        label="Deactivate all the same", required=False, widget=forms.HiddenInput
    )

    def clean(self) -> dict[str, Any]:
        super().clean()
        stays_admin = self.cleaned_data.get("role") == Role.ADMIN and self.cleaned_data["is_active"]
        # Locked, so that two admins cannot remove each other at the same moment.
        if not stays_admin and list(Member.objects.admins().select_for_update()) == [self.instance]:
            raise ValidationError("This is the only admin. Make someone else an admin first.")
        if "email" in self.changed_data:
            self.instance.oidc_subject = ""
        if self.instance.is_active and not self.cleaned_data["is_active"]:
            self._warn_of_deactivating()
        return self.cleaned_data

    def _warn_of_deactivating(self) -> None:
        said = consequences.of_deactivating(self.instance)
        if count := self.instance.tokens.count():
            said += f" {count:,} API token{pluralize(count)} of theirs will stop working for good."
        if said:
            self.fields["agreed"].widget = forms.CheckboxInput()
            if not self.cleaned_data["agreed"]:
                self.add_error("agreed", said.strip())


@admin.register(Member)
class MemberAdmin(UserAdmin[Any]):
    form = MemberForm
    formfield_overrides = _TYPED_AMOUNTS
    add_form_template = ""
    list_display = ["username", "name", "email", "role", "budget", "is_active", "last_login"]
    list_filter = ["role", "is_active"]
    search_fields = ["username", "name", "email"]
    filter_horizontal = []
    readonly_fields = ["reset_link", "date_joined", "last_login"]
    fieldsets = [
        (None, {"fields": ["username", "name", "email", "shown"]}),
        ("Access", {"fields": ["role", "monthly_budget", "is_active", "agreed", "reset_link"]}),
        ("History", {"fields": ["date_joined", "last_login"]}),
    ]
    add_fieldsets = [
        (None, {"fields": ["username", "name", "email", "role", "monthly_budget"]}),
        ("Password", {"fields": ["usable_password", "password1", "password2"]}),
    ]

    @admin.display(description="monthly budget", ordering="monthly_budget")
    def budget(self, member: Member) -> str:
        return "No limit" if member.monthly_budget is None else f"${member.monthly_budget:,.2f}"

    @admin.display(description="password reset link")
    def reset_link(self, member: Member) -> str:
        if not member.is_active:
            return "None while the member is deactivated."
        note = "Pass it to this member alone. It works once, within three days."
        return _copyable(resets.link(member), note)

    def has_delete_permission(self, request: HttpRequest, obj: Member | None = None) -> bool:
        """Their generations and charges must keep a name. Deactivate them instead."""
        return False


class InvitationForm(forms.ModelForm[Invitation]):
    # It tells a form that is sent twice from a second invitation on the same terms.
    key = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    def clean(self) -> dict[str, Any]:
        super().clean()
        data = self.cleaned_data
        # The admin site validates and saves in one transaction.
        if data.get("key") and not self.errors and not RecordedForm.is_new("invitation", data):
            raise ValidationError("This invitation was made already. It is in the list.")
        return data


@admin.register(Invitation)
class InvitationAdmin(admin.ModelAdmin[Invitation]):
    form = InvitationForm
    formfield_overrides = _TYPED_AMOUNTS
    list_display = ["__str__", "role", "state", "invited_by", "created_at", "expires_at"]
    list_select_related = ["invited_by", "accepted_by"]
    search_fields = ["email"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invitation]:
        return super().get_queryset(request).exclude(invited_by=None)

    def get_fields(self, request: HttpRequest, obj: Invitation | None = None) -> Any:
        terms = ["email", "role", "monthly_budget"]
        return ["link", *terms, "invited_by", "expires_at"] if obj else [*terms, "key"]

    def has_change_permission(self, request: HttpRequest, obj: Invitation | None = None) -> bool:
        """A link that has been sent keeps its terms. Deleting it withdraws it."""
        return False

    @admin.display
    def state(self, invitation: Invitation) -> str:
        if invitation.accepted_by:
            return f"Accepted by {invitation.accepted_by}"
        return "Open" if invitations.still_open().contains(invitation) else "Lapsed"

    @admin.display
    def link(self, invitation: Invitation) -> str:
        if not invitations.still_open().contains(invitation):
            return self.state(invitation)
        return _copyable(invitations.link(invitation), "Pass it to one person. It works once.")

    def save_model(self, request: HttpRequest, obj: Invitation, form: Any, change: bool) -> None:
        obj.invited_by_id = request.user.pk
        obj.save()
        if obj.email and settings.MAIL_CONFIGURED:
            # After the transaction, so that a slow mail server holds no lock.
            transaction.on_commit(lambda: self._mail(request, obj))

    def response_add(
        self, request: HttpRequest, obj: Invitation, post_url_continue: str | None = None
    ) -> HttpResponse:
        self.message_user(request, "The invitation is ready.")
        return redirect("admin:accounts_invitation_change", obj.pk)

    def _mail(self, request: HttpRequest, invitation: Invitation) -> None:
        context = {"invitation": invitation, "link": invitations.link(invitation)}
        text = render_to_string("accounts/invitation.txt", context)
        try:
            send_mail("Join your team's Studio", text, None, [invitation.email])
        except OSError as error:
            problem = f"It could not be mailed ({error}), so pass the link on yourself."
            self.message_user(request, problem, messages.WARNING)
        else:
            self.message_user(request, f"It has been mailed to {invitation.email}.")
