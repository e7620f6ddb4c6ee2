"""Typed readers of environment variables. A bad value raises one line that names the variable."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import SplitResult, unquote, urlsplit
from zoneinfo import ZoneInfo

import platformdirs
from django.core.exceptions import ImproperlyConfigured

DEFAULT_PORTS = {"http": 80, "https": 443}
_YES = ("1", "true", "yes", "on")
_NO = ("0", "false", "no", "off")


def refuse(name: str, expected: str) -> NoReturn:
    """The value is left out of the message, since it may hold a password."""
    raise ImproperlyConfigured(f"{name} must be {expected}.")


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def required(name: str, because_of: str) -> str:
    return text(name) or refuse(name, f"set when {because_of} is")


def items(value: str) -> list[str]:
    return [item.strip() for item in re.split(r"[,\n]", value) if item.strip()]


def whole_number(name: str, default: int, *, least: int = 1) -> int:
    value = text(name, str(default))
    if not re.fullmatch(r"[0-9]{1,9}", value) or int(value) < least:
        refuse(name, f"a whole number from {least} to 999999999, not {value!r}")
    return int(value)


def seconds(name: str, default: float) -> float:
    value = text(name, str(default))
    with suppress(ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    refuse(name, f"a number of seconds above 0, not {value!r}")


def flag(name: str) -> bool:
    value = text(name, "0").lower()
    if value not in _YES + _NO:
        refuse(name, f"1 or 0, not {value!r}")
    return value in _YES


def domains(name: str) -> list[str]:
    found = [domain.lower().removeprefix("@") for domain in items(text(name))]
    if not all(re.fullmatch(r"[\w-]+(\.[\w-]+)*", domain) for domain in found):
        refuse(name, "domains such as example.com, with commas between them")
    return found


def sender(name: str) -> str:
    value = text(name)
    if value and not re.fullmatch(r"[^\s<>]+|[^\r\n<>]*<[^\s<>]+>", value):
        refuse(name, "one address, such as studio@example.com or Studio <studio@example.com>")
    return value


def choice(name: str, *choices: str) -> str:
    """One of `choices`, by default the first."""
    value = text(name, choices[0]).lower()
    if value not in choices:
        refuse(name, f"one of {', '.join(choices)}, not {value!r}")
    return value


def time_zone(name: str) -> str:
    value = text(name, "UTC")
    try:
        ZoneInfo(value)
    except (KeyError, ValueError, OSError):
        refuse(name, f"a time zone such as Europe/London, not {value!r}")
    return value


def data_folder() -> Path:
    if not (chosen := text("STUDIO_DATA_DIR")):
        return platformdirs.user_data_path("studio")
    try:
        return Path(chosen).expanduser().resolve()
    except RuntimeError:  # "~name" of no user, or a loop of links.
        refuse("STUDIO_DATA_DIR", f"the path of a folder, not {chosen!r}")


def url(name: str, example: str, *schemes: str) -> SplitResult | None:
    if not (value := text(name)):
        return None
    try:
        parts = urlsplit(value)
        # A database or a queue may be reached through a socket, with no host.
        lacks_host = parts.scheme in DEFAULT_PORTS and not parts.hostname
        if parts.scheme in schemes and parts.port != 0 and not lacks_host:
            return parts
    except ValueError:
        pass
    refuse(name, f"an address such as {example}")


def site_url(
    name: str, example: str = "https://studio.example.com or https://example.com:8443/studio"
) -> str:
    """An address as a browser would write it: lower-case host, no default port, no final slash."""
    if not (parts := url(name, example, *DEFAULT_PORTS)):
        return ""
    try:
        host = (parts.hostname or "").encode("idna").decode()
    except UnicodeError:
        host = ""
    prefix = parts.path.rstrip("/")
    plain = re.fullmatch(r"[a-z0-9.:-]+", host) and re.fullmatch(r"(/[\w.~-]+)*", prefix, re.ASCII)
    if not plain or parts.username or parts.query or parts.fragment:
        refuse(name, f"an address such as {example}")
    port = "" if parts.port in (None, DEFAULT_PORTS[parts.scheme]) else f":{parts.port}"
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}{port}{prefix}"


def origins(name: str) -> list[str]:
    """Sites as a browser names them in `Origin`. Extensions and apps have schemes of their own."""
    found = []
    for item in items(text(name).lower()):
        match = re.fullmatch(
            r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?", item
        )
        if not match:
            refuse(name, "origins such as https://tools.example.com, with commas between them")
        scheme, host, port = match.groups()
        usual = not port or int(port) == DEFAULT_PORTS.get(scheme)
        found.append(f"{scheme}://{host}{'' if usual else f':{port}'}")
    return found


def mail_server(name: str) -> dict[str, Any]:
    example = "smtp+tls://user:password@mail.example.com:587"
    ports = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
    if not (parts := url(name, example, *ports)):
        return {}
    if not parts.hostname:
        refuse(name, f"an address such as {example}")
    port = parts.port or ports[parts.scheme]
    return {
        "host": parts.hostname,
        "port": port,
        "user": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "tls": parts.scheme == "smtp+tls" or (parts.scheme == "smtp" and port == 587),
        "ssl": parts.scheme == "smtps",
    }
