from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe


@login_not_required
@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    if not _has_token(request):
        return HttpResponse(
            "Send STUDIO_METRICS_TOKEN as a bearer token.\n",
            status=401,
            content_type="text/plain",
            headers={"WWW-Authenticate": "Bearer"},
        )
    # Here, so that a site that nobody scrapes does not carry the library.
    from prometheus_client import generate_latest

    from studio.monitoring.metrics import Metrics

    return HttpResponse(
        generate_latest(Metrics()), content_type="text/plain; version=0.0.4; charset=utf-8"
    )


def _has_token(request: HttpRequest) -> bool:
    # WSGI hands over a header's bytes as Latin-1.
    header = request.headers.get("Authorization", "").encode("latin-1", "replace")
    scheme, _, token = header.partition(b" ")
    expected = settings.METRICS_TOKEN.encode(errors="surrogateescape")
    return scheme.lower() == b"bearer" and constant_time_compare(token.strip(), expected)
