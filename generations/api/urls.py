from django.urls import include, path, re_path

from generations.api import endpoints, reference
from generations.api.mcp import endpoint
from generations.api.openai import delivery
from generations.api.openai import endpoints as openai_endpoints

urlpatterns = [
    path("api/v1/docs", reference.page, name="api_docs"),
    path("api/v1/", include(endpoints.api.mounted())),
    path("v1/images/<str:token>/image.<str:extension>", delivery.linked),
    # Tools add "/images/…" to a base URL that may end in a slash already.
    re_path(r"^v1/+", include(openai_endpoints.api.mounted())),
    re_path(r"^mcp/?\Z", endpoint.view),
    re_path(r"^api(?:/|\Z)", endpoints.api.unknown_path()),
    path("v1", openai_endpoints.api.unknown_path()),
]
