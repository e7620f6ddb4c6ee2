from django.conf import settings
from django.http import HttpRequest

from providers.http.addresses import host_of, is_local


def site_url(request: HttpRequest) -> str:
    """The site's address with any prefix: the configured one, or else the one the caller used."""
    if settings.PUBLIC_URL_IS_SET:
        return str(settings.PUBLIC_URL)
    return f"{request.scheme}://{request.get_host()}{settings.FORCE_SCRIPT_NAME or ''}"


def warning_about(url: str) -> str:
    """For a link that is meant for outsiders. Empty if they can reach it."""
    if not is_local(url):
        return ""
    return (
        f"This link leads to {host_of(url)}, which nobody outside this machine or its network can "
        "open. An admin can set STUDIO_PUBLIC_URL to a public address."
    )
