from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from providers.database import OUTAGE_HEADERS


@login_not_required
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        body = {"status": "the database cannot be reached"}
        return JsonResponse(body, status=503, headers=OUTAGE_HEADERS)
    return JsonResponse({"status": "ok"})
