from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from generations.access import member_of
from generations.api.addresses import site_url
from generations.models import RecordedForm
from providers.database import writing
from studio.tokens import issuing
from studio.tokens.forms import TokenForm
from studio.tokens.models import Token

_ALREADY_MADE = (
    "“{}” was made already, and cannot be shown again. "
    "If you did not copy it, revoke it and make another."
)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: HttpRequest) -> HttpResponse:
    member, secret = member_of(request), ""
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        key, name = form.cleaned_data["key"], form.cleaned_data["name"]
        with writing():
            if key and not RecordedForm.is_new("token", member.pk, key, name):
                messages.info(request, _ALREADY_MADE.format(name))
                return redirect("tokens")
            # Shown in this answer: a redirect would have to store the token somewhere on the way.
            secret = issuing.issue(member, name)
        form = TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "tokens": Token.objects.filter(member=member),
        "site_url": site_url(request),
    }
    return render(request, "tokens/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    if token := Token.objects.filter(member=member_of(request), pk=pk).first():
        issuing.revoke(token)
        messages.success(request, f"“{token.name}” is revoked.")
    return redirect("tokens")
