"""Paths and links, whatever prefix the site is served under."""

from django.conf import settings
from django.urls import get_script_prefix, reverse

API_ROOTS = ("/api/v1/", "/v1/")


def is_api(path: str) -> bool:
    """Whether a path, with or without the site's prefix, is one that answers in JSON."""
    without_prefix = path.removeprefix(settings.FORCE_SCRIPT_NAME or "")
    return path.startswith(API_ROOTS) or without_prefix.startswith(API_ROOTS)


def public_link(name: str, *args: str) -> str:
    """A link to pass on. It follows STUDIO_PUBLIC_URL and never a request's Host header."""
    return f"{settings.PUBLIC_URL}/{reverse(name, args=args).removeprefix(get_script_prefix())}"
