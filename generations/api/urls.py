from django.urls import include, path, re_path

from generations.api import routes

urlpatterns = [
    path("api/v1/", include(routes.api.mounted())),
    re_path(r"^api(?:/|\Z)", routes.api.unknown_path()),
]
