"""Connections that keep to a deadline and to the address guard, and the store of idle ones.

httpx has no hook at connect time, so this is built on httpcore, the layer beneath it.
"""

import os
import socket
import ssl
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import httpcore
import httpx

from providers.http import addresses

IDLE_SECONDS = 15.0
MOST_IDLE = 64
CONNECT_SECONDS = 10.0
WRITE_BYTES = 64 * 1024
# A NAT forgets a connection that is silent for a minute or more, and with it a paid reply. Probes
# may go unanswered for as long as the longest paid call lasts. macOS has the second name.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPALIVE": 30, "TCP_KEEPINTVL": 15, "TCP_KEEPCNT": 40}


@dataclass(frozen=True)
class Route:
    scheme: str
    host: str
    port: int
    public_only: bool
    proxy: str


class Connection(httpcore.NetworkBackend):
    """One socket, used by one thread at a time.

    Each has an httpcore pool to itself. A shared pool examines all its sockets under one lock
    on every request, which is slow with many threads.
    """

    def __init__(self, route: Route) -> None:
        self.route = route
        self.deadline = 0.0
        self.idle_since = 0.0
        self.pool = httpcore.ConnectionPool(
            ssl_context=_ssl_context() if route.scheme == "https" else None,
            proxy=_proxy(route.proxy) if route.proxy else None,
            max_connections=1,
            keepalive_expiry=IDLE_SECONDS,
            network_backend=self,
        )

    def time_left(self, limit: float | None, error: type[Exception]) -> float:
        left = self.deadline - time.monotonic()
        if left <= 0:
            raise error("timed out")
        return min(left, limit or left)

    def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[httpcore.SOCKET_OPTION] | None = None,
    ) -> httpcore.NetworkStream:
        failure: Exception = httpcore.ConnectError(f"{host} has no address")
        for address in self._addresses(host, port):
            seconds = self.time_left(CONNECT_SECONDS, httpcore.ConnectTimeout)
            try:
                stream = httpcore.SyncBackend().connect_tcp(address, port, seconds)
            except (httpcore.ConnectError, httpcore.ConnectTimeout) as error:
                failure = error
            else:
                _keep_alive(stream.get_extra_info("socket"))
                return _Stream(stream, self)
        raise failure

    def _addresses(self, host: str, port: int) -> list[str]:
        """Resolved once: the address that was checked is the one connected to."""
        route = self.route
        try:
            if route.public_only and not route.proxy:
                return addresses.resolve_public(host, port)
            if route.public_only:
                # `host` is the proxy. A destination that only it can resolve is left to it.
                with suppress(OSError):
                    addresses.resolve_public(route.host, route.port)
            return addresses.resolve(host, port)
        except (OSError, UnicodeError) as error:
            raise httpcore.ConnectError(f"the name {host} was not found") from error


class _Stream(httpcore.NetworkStream):
    """Gives each read and write only what is left of the call's time."""

    def __init__(self, stream: httpcore.NetworkStream, connection: Connection) -> None:
        self._stream = stream
        self._connection = connection

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        seconds = self._connection.time_left(timeout, httpcore.ReadTimeout)
        return self._stream.read(max_bytes, seconds)

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        for start in range(0, len(buffer), WRITE_BYTES):
            seconds = self._connection.time_left(timeout, httpcore.WriteTimeout)
            self._stream.write(buffer[start : start + WRITE_BYTES], seconds)

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore.NetworkStream:
        seconds = self._connection.time_left(CONNECT_SECONDS, httpcore.ConnectTimeout)
        secured = self._stream.start_tls(ssl_context, server_hostname, seconds)
        return _Stream(secured, self._connection)

    def close(self) -> None:
        self._stream.close()

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)


class IdleConnections:
    """Keep-alive connections, oldest first."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Connection] = []

    def take(self, route: Route) -> Connection:
        with self._lock:
            for index in reversed(range(len(self._idle))):
                if self._idle[index].route == route:
                    return self._idle.pop(index)
        return Connection(route)

    def keep(self, connection: Connection) -> None:
        with self._lock:
            now = connection.idle_since = time.monotonic()
            self._idle.append(connection)
            while len(self._idle) > MOST_IDLE or self._idle[0].idle_since < now - IDLE_SECONDS:
                self._idle.pop(0).pool.close()


idle = IdleConnections()
# A child that spoke on its parent's sockets would read the parent's replies.
os.register_at_fork(after_in_child=idle.forget)


def _keep_alive(connected: socket.socket) -> None:
    """As far as the system allows: one that lacks an option can still make calls."""
    with suppress(OSError):
        connected.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                connected.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


@cache
def _ssl_context() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _proxy(url: str) -> httpcore.Proxy:
    try:
        proxy = httpx.Proxy(url if "://" in url else f"http://{url}")
    except (ValueError, httpx.InvalidURL):
        proxy = None
    if proxy is None or proxy.url.scheme not in ("http", "https"):
        raise httpcore.ProxyError("HTTPS_PROXY is not an http:// or https:// address")
    return httpcore.Proxy(str(proxy.url), auth=proxy.raw_auth)
