from decimal import Decimal

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from generations.access import member_of
from generations.addresses import site_url
from generations.models import RecordedForm
from generations.money import budgets
from providers.database import writing
from providers.money import Money
from studio.tokens import issuing
from studio.tokens.forms import LimitedTokenForm
from studio.tokens.models import Token

_ALREADY_MADE = (
    "“{}” was made already, and cannot be shown again. "
    "If you did not copy it, revoke it and make another."
)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: HttpRequest) -> HttpResponse:
    member, secret = member_of(request), ""
    form = LimitedTokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        key, name = form.cleaned_data["key"], form.cleaned_data["name"]
        with writing():
            if key and not RecordedForm.is_new("token", member.pk, key, name):
                messages.info(request, _ALREADY_MADE.format(name))
                return redirect("tokens")
            # Shown in this answer: a redirect would have to store the token somewhere on the way.
            secret = issuing.issue(
                member, name, limits=form.limits(), expires_on=form.cleaned_data["expires_on"]
            )
        form = LimitedTokenForm()
    own = Token.objects.filter(member=member).select_related("limits__project")
    context = {
        "form": form,
        "secret": secret,
        "tokens": [(each, _this_month(each)) for each in own],
        "site_url": site_url(request),
    }
    return render(request, "tokens/tokens.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def token(request: HttpRequest, pk: int) -> HttpResponse:
    """What a token has spent, and its limits."""
    own = get_object_or_404(Token, member=member_of(request), pk=pk)
    months, label = issuing.limits_of(own).totals.order_by("-month", "sandbox"), own.label
    form = LimitedTokenForm(request.POST if request.method == "POST" else None, instance=own)
    if form.is_valid():
        issuing.change(own, own.name, form.limits(), own.expires_on)
        messages.success(request, f"Saved “{own.name}”.")
        return redirect("tokens")
    context = {"form": form, "label": label, "months": months, "token": own}
    return render(request, "tokens/token.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    if token := Token.objects.filter(member=member_of(request), pk=pk).first():
        issuing.revoke(token)
        messages.success(request, f"“{token.name}” is revoked.")
    return redirect("tokens")


def _this_month(token: Token) -> dict[str, Money]:
    if token.limits is None:
        return {"spent": Money(Decimal())}
    real, pretend = (budgets.of_token(token.limits, sandbox=each) for each in (False, True))
    others = {"held": real.held, "sandbox": pretend.spent + pretend.held}
    return {"spent": Money(real.spent)} | {name: Money(usd) for name, usd in others.items() if usd}
