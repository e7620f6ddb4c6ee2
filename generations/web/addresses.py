from django.conf import settings
from django.http import HttpRequest


def site_url(request: HttpRequest) -> str:
    """The site's address with any prefix: the configured one, or else the one the caller used."""
    if settings.PUBLIC_URL_IS_SET:
        return str(settings.PUBLIC_URL)
    return f"{request.scheme}://{request.get_host()}{settings.FORCE_SCRIPT_NAME or ''}"
