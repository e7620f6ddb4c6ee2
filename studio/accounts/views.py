from typing import Any, cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordResetForm
from django.contrib.messages.views import SuccessMessageMixin
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache

from generations.web.resubmissions import once
from studio.accounts import forms, invitations, resets
from studio.accounts.models import NAME_TAKEN, Member

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"


class SignIn(auth.LoginView):
    template_name = "accounts/login.html"
    form_class = forms.SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            single_sign_on=bool(settings.OIDC_ISSUER),
            nobody_yet=not Member.objects.exists(),
            **kwargs,
        )


@login_not_required
def admin_sign_in(request: HttpRequest) -> HttpResponseBase:
    """The admin site sends everyone it does not admit to this address."""
    if request.user.is_authenticated and not request.user.is_staff:
        raise PermissionDenied("The admin site is for admins.")
    return SignIn.as_view(next_page="admin:index")(request)


@login_not_required
@never_cache
def join(request: HttpRequest, token: str) -> HttpResponse:
    if not (invitation := invitations.find(token)):
        return _closed(request)
    form_class = forms.JoinForm if invitation.invited_by else forms.FirstAdminForm
    form = form_class(_posted(request), instance=Member(email=invitation.email))
    if form.is_valid():
        member = form.save(commit=False)
        try:
            invitations.accept(invitation, member)
        except invitations.InvitationClosed:
            return _closed(request)
        except IntegrityError:
            form.add_error("username", NAME_TAKEN)
        else:
            login(request, member, PASSWORD_BACKEND)
            return redirect("compose")
    context = {"form": form, "invitation": invitation, "single_sign_on": bool(settings.OIDC_ISSUER)}
    return render(request, "accounts/join.html", context)


def _closed(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/closed.html", status=404)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@never_cache
@once
def account(request: HttpRequest) -> HttpResponse:
    member = cast(Member, request.user)
    changing_password = "old_password" in request.POST
    profile = forms.ProfileForm(None if changing_password else _posted(request), instance=member)
    password = forms.ChangePasswordForm(member, request.POST if changing_password else None)
    if profile.is_valid():
        profile.save()
        messages.success(request, "Your details are saved.")
        return redirect("account")
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        messages.success(request, "Your password is changed, and other devices are signed out.")
        return redirect("account")
    return render(request, "accounts/account.html", {"profile": profile, "password": password})


@login_not_required
def forgotten_password(request: HttpRequest) -> HttpResponse:
    form = PasswordResetForm(_posted(request)) if settings.MAIL_CONFIGURED else None
    if form and form.is_valid():
        resets.mail_link(form.cleaned_data["email"])
        messages.success(request, "If that is a member's address, a link is on its way to it.")
        return redirect("login")
    return render(request, "accounts/forgotten.html", {"form": form})


class ResetPassword(SuccessMessageMixin[forms.NewPasswordForm], auth.PasswordResetConfirmView):
    template_name = "accounts/reset.html"
    form_class = forms.NewPasswordForm
    post_reset_login = True
    post_reset_login_backend = PASSWORD_BACKEND
    success_url = reverse_lazy("compose")
    success_message = "Your password is set."

    def get_user(self, uidb64: str) -> Member | None:
        member = super().get_user(uidb64)
        return member if member and member.is_active else None
