from django.urls import include, path, register_converter
from django.urls.converters import StringConverter

from generations.models.uid import UID_PATTERN


class UidConverter(StringConverter):
    regex = UID_PATTERN


register_converter(UidConverter, "uid")

urlpatterns = [
    path("", include("generations.batches.urls")),
    path("", include("generations.comparisons.urls")),
    path("", include("generations.composer.urls")),
    path("", include("generations.elements.urls")),
    path("", include("generations.gallery.urls")),
    path("", include("generations.projects.urls")),
    path("", include("generations.tools.urls")),
    path("", include("generations.review.urls")),
    path("", include("generations.web.urls")),
]
