"""Which network addresses are public, and which a provider's link may lead to."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

Address = IPv4Address | IPv6Address

LOCAL_SUFFIXES = (".local", ".internal", ".lan", ".localhost", ".home.arpa")
NAT64 = ip_network("64:ff9b::/96")


class AddressNotAllowed(Exception):
    """Studio will not connect to this address."""


def host_of(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").rstrip(".")
    except ValueError:
        return ""


def is_local(url: str) -> bool:
    """Whether the host, by its text alone, is one that the internet cannot reach."""
    host = host_of(url)
    if address := _literal(host):
        return not is_public(address)
    return "." not in host or host.endswith(LOCAL_SUFFIXES)


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address):
        if carried := _carried_ipv4(address):
            return is_public(carried)
        if address.is_site_local:
            return False
    return address.is_global and not address.is_multicast and not address.is_reserved


def resolve(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


def resolve_public(host: str, port: int) -> list[str]:
    """The host's addresses, provided that every one of them is public."""
    found = resolve(host, port)
    if not all(is_public(ip_address(address)) for address in found):
        raise AddressNotAllowed(f"{host} is a private address")
    return found


def _literal(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        pass
    try:
        # Resolvers also read 127.1 and 0x7f.1 as addresses.
        return IPv4Address(socket.inet_aton(host))
    except (OSError, ValueError):
        return None


def _carried_ipv4(address: IPv6Address) -> IPv4Address | None:
    if address in NAT64:
        return IPv4Address(address.packed[-4:])
    return address.ipv4_mapped or address.sixtofour
