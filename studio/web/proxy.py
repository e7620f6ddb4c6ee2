"""Make a request look as the browser sent it, whatever a proxy did to it on the way."""

import ipaddress
from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.http.request import split_domain_port, validate_host


class PublicAddressMiddleware:
    """Scheme, host and prefix come from STUDIO_PUBLIC_URL, so no forwarded header is trusted."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        public = urlsplit(settings.PUBLIC_URL)
        meta = request.META
        meta["wsgi.url_scheme"] = public.scheme
        host = meta.get("HTTP_HOST", "")
        if _stands_for_the_site(split_domain_port(host)[0]):
            meta["HTTP_HOST"] = public.netloc
            if meta.get("HTTP_ORIGIN") == f"{public.scheme}://{host}":
                meta["HTTP_ORIGIN"] = f"{public.scheme}://{public.netloc}"
        if public.path and f"{request.path_info}/".startswith(f"{public.path}/"):
            request.path_info = request.path_info.removeprefix(public.path) or "/"
            request.path = public.path + request.path_info
        return self.get_response(request)


def _stands_for_the_site(name: str) -> bool:
    if validate_host(name, settings.ALLOWED_HOSTS):
        return bool(settings.PUBLIC_URL_IS_SET)
    # Addresses and local names are what proxies and office networks use, and unlike a
    # domain name, no stranger can point one at this server.
    is_local_name = bool(name) and ("." not in name or name.endswith(".local"))
    return is_local_name or _address(name.strip("[]")) is not None


def client_address(request: HttpRequest) -> str | None:
    """The visitor's address: what the nearest proxy saw, if the request came through one."""
    peer = _address(request.META.get("REMOTE_ADDR", ""))
    if peer and peer.is_private and settings.PUBLIC_URL_IS_SET:
        # Only the last entry is the proxy's own; a visitor can write the others.
        peer = _address(request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")[-1]) or peer
    return str(peer) if peer else None


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text.strip().partition("%")[0])
    except ValueError:
        return None
