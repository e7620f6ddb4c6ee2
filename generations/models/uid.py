import re
import secrets
from collections.abc import Iterable
from functools import cache

from django.urls import get_script_prefix, reverse

# A path converter's pattern, and a test for ids that arrive in a body or a query.
UID_PATTERN = "[0-9a-f]{20}"


def new_uid() -> str:
    """An opaque id for addresses and the API."""
    return secrets.token_hex(10)


def path_to(route: str, uid: str) -> str:
    """As `reverse`, for a route that takes one id. A page of tiles asks for over a hundred."""
    before, after = _around_id(route, get_script_prefix())
    return f"{before}{uid}{after}"


@cache
def _around_id(route: str, _script_prefix: str) -> tuple[str, str]:
    stand_in = new_uid()
    before, _, after = reverse(route, args=[stand_in]).partition(stand_in)
    return before, after


def uids(given: Iterable[str]) -> list[str]:
    return [uid for uid in given if re.fullmatch(UID_PATTERN, uid)]
