from django.contrib import admin
from django.urls import include, path

from studio.monitoring.views import metrics
from studio.web import errors, health

urlpatterns = [
    path("healthz", health.healthz),
    path("metrics", metrics),
    path("", include("studio.accounts.urls")),
    path("", include("studio.tokens.urls")),
    path("", include("generations.api.urls")),
    path("admin/", admin.site.urls),
    path("", include("generations.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
