"""Links that hold whatever prefix the site is served under."""

from django.conf import settings
from django.urls import get_script_prefix, reverse


def public_link(name: str, *args: str) -> str:
    """A link to pass on. It follows STUDIO_PUBLIC_URL and never a request's Host header."""
    return f"{settings.PUBLIC_URL}/{reverse(name, args=args).removeprefix(get_script_prefix())}"
