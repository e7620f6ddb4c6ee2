from datetime import timedelta
from typing import Any

import jwt
import requests
from django.conf import settings
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest
from mozilla_django_oidc.auth import OIDCAuthenticationBackend

from studio.accounts.models import Member
from studio.accounts.oidc import issuer, members

# How far the issuer's clock may be from this machine's.
CLOCK_LEEWAY = timedelta(minutes=5)
_OF_AN_ADDRESS = ("email", "email_verified", "xms_edov")


class SingleSignOnBackend(OIDCAuthenticationBackend):  # type: ignore[misc]
    get_settings = staticmethod(issuer.setting)

    def __init__(self) -> None:
        """Django builds a backend for every request, and those must not wait for the issuer."""

    def authenticate(self, request: HttpRequest | None, **kwargs: Any) -> Any:
        if "nonce" not in kwargs:
            return None
        super().__init__()
        return super().authenticate(request, **kwargs)

    def get_token(self, payload: dict[str, str]) -> Any:
        if not issuer.setting("OIDC_TOKEN_USE_BASIC_AUTH"):
            return super().get_token(payload)
        # The library leaves `client_id` in the body too, which Okta and WSO2 refuse.
        auth = payload.pop("client_id"), payload.pop("client_secret")
        reply = requests.post(
            self.OIDC_OP_TOKEN_ENDPOINT, payload, auth=auth, timeout=settings.OIDC_TIMEOUT
        )
        self.raise_token_response_error(reply)
        return reply.json()

    def retrieve_matching_jwk(self, token: str) -> Any:
        if "kid" in jwt.get_unverified_header(token):
            return super().retrieve_matching_jwk(token)
        # An issuer with a single key need not name it, which the library does not allow for.
        (key,) = issuer.fetch(self.OIDC_OP_JWKS_ENDPOINT)["keys"]
        return jwt.PyJWK(key)

    def _verify_jws(self, payload: str, key: Any) -> dict[str, Any]:
        # The library's own allows no leeway: a clock one second ahead would refuse everyone.
        return jwt.decode(
            payload,
            key,
            algorithms=[self.OIDC_RP_SIGN_ALGO],
            options={"verify_aud": False},
            leeway=CLOCK_LEEWAY,
        )

    def get_or_create_user(self, access_token: str, id_token: str, payload: Any) -> Member:
        # The library has checked the signature, the times and the nonce, but not these.
        audience = payload["aud"] if isinstance(payload["aud"], list) else [payload["aud"]]
        if settings.OIDC_RP_CLIENT_ID not in audience:
            raise SuspiciousOperation("The ID token is for another client")
        if payload["iss"] != issuer.described()["issuer"]:
            raise SuspiciousOperation("The ID token is from another issuer")
        profile = self.get_userinfo(access_token, id_token, payload)
        if profile["sub"] != payload["sub"]:
            raise SuspiciousOperation("The profile is another person's")
        return members.admit(_claims(payload, profile))

    def get_user(self, user_id: int) -> Member | None:
        return Member.objects.filter(pk=user_id, is_active=True).first()


def _claims(token: dict[str, Any], profile: dict[str, Any]) -> dict[str, Any]:
    """Both together, except that what one says of an address never vouches for the other's."""
    if token.get("email") == profile.get("email"):
        return token | profile
    from_token = token.get("email") and "email_verified" not in profile
    source, other = (token, profile) if from_token else (profile, token)
    return {name: other[name] for name in other if name not in _OF_AN_ADDRESS} | source
