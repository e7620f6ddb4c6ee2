"""The issuer's endpoints, from its discovery document, as mozilla-django-oidc's settings."""

from functools import cache
from typing import Any

import requests
from django.conf import settings
from mozilla_django_oidc.utils import import_from_settings

ENDPOINTS = {
    "OIDC_OP_AUTHORIZATION_ENDPOINT": "authorization_endpoint",
    "OIDC_OP_TOKEN_ENDPOINT": "token_endpoint",
    "OIDC_OP_USER_ENDPOINT": "userinfo_endpoint",
    "OIDC_OP_JWKS_ENDPOINT": "jwks_uri",
}


def described() -> dict[str, Any]:
    return _discover(settings.OIDC_ISSUER)


@cache
def _discover(issuer: str) -> dict[str, Any]:
    return fetch(f"{issuer.rstrip('/')}/.well-known/openid-configuration")


def fetch(url: str) -> dict[str, Any]:
    reply = requests.get(url, timeout=settings.OIDC_TIMEOUT)
    reply.raise_for_status()
    return dict(reply.json())


def setting(name: str, *default: Any) -> Any:
    if name in ENDPOINTS:
        return described()[ENDPOINTS[name]]
    if name == "OIDC_RP_SIGN_ALGO":
        offered = described().get("id_token_signing_alg_values_supported", [])
        return "ES256" if "ES256" in offered and "RS256" not in offered else "RS256"
    if name == "OIDC_TOKEN_USE_BASIC_AUTH":
        offered = described().get("token_endpoint_auth_methods_supported")
        return offered is None or "client_secret_basic" in offered
    return import_from_settings(name, *default)
