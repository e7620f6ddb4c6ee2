"""Claim ports, and say at which address they are reached."""

import errno
import ipaddress
import socket
from contextlib import suppress

from django.conf import settings
from django.core.management.base import CommandError

from studio.datafolder import text_files

LOOPBACK = "127.0.0.1"


def claim(host: str, port: int) -> socket.socket:
    """A bound socket. It is not yet listening, so nobody connects before the site is ready."""
    host = host.strip("[]")
    claimed = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    claimed.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        claimed.bind((host, port))
    except (OSError, TypeError) as error:
        claimed.close()
        raise cannot_listen(host, port, error) from error
    return claimed


def cannot_listen(host: str, port: int, error: Exception) -> CommandError:
    if getattr(error, "errno", None) == errno.EADDRINUSE:
        return CommandError(f"Port {port} is in use. Free it, or choose another with --port.")
    return CommandError(f"Cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}.")


def url_of(claimed: socket.socket) -> str:
    host, port = claimed.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = _network_name(claimed.family)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _network_name(family: socket.AddressFamily) -> str:
    """How others on the network are likeliest to reach this machine."""
    name = socket.gethostname()
    with suppress(OSError):
        for *_, where in socket.getaddrinfo(name, None, family):
            address = ipaddress.ip_address(where[0])
            if not (address.is_loopback or address.is_link_local):
                return str(address)
        return name
    return "localhost"


def sandbox_port() -> int:
    """The port of last time if it is free, so that results still waiting there can be fetched."""
    note = settings.DATA_DIR / text_files.SANDBOX_PORT
    try:
        claimed = claim(LOOPBACK, int(text_files.read(note)))
    except (CommandError, ValueError, OverflowError):
        claimed = claim(LOOPBACK, 0)
    with claimed:
        port: int = claimed.getsockname()[1]
    text_files.write(note, str(port))
    return port
