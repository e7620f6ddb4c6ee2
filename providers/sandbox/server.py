"""The sandbox's HTTP server: a thread for each connection, kept alive between requests."""

import logging
import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Self

from providers.sandbox import control
from providers.sandbox.gateway import Gateway
from providers.sandbox.inputs import LARGEST_INPUT
from providers.sandbox.store import Store
from providers.sandbox.wire import Reply, Request, json_reply

logger = logging.getLogger(__name__)


class Sandbox:
    """Every provider on one port, which is bound as soon as this is made."""

    def __init__(
        self, host: str = "127.0.0.1", port: int = 0, state_dir: Path | None = None
    ) -> None:
        self._listener = _Listener(host, port, self._answer)
        self._stopping = threading.Event()
        self._gateway = Gateway(Store(state_dir), self._stopping)
        self.control = control.Control(self._gateway)
        self.host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.port: int = self._listener.server_address[1]
        self.url = f"http://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    def base_url(self, provider: str) -> str:
        return f"{self.url}/{provider}"

    def start(self) -> Self:
        threading.Thread(target=self.serve_forever, name="sandbox", daemon=True).start()
        return self

    def serve_forever(self) -> None:
        while not self._stopping.is_set():
            try:
                connection, address = self._listener.get_request()
            except OSError:  # Stopped, or out of file descriptors for the moment.
                self._stopping.wait(0.05)
            else:
                self._listener.process_request(connection, address)

    def stop(self) -> None:
        if self._stopping.is_set():
            return
        self._stopping.set()
        # Shutting the socket down wakes a blocked accept on Linux; closing it does on macOS.
        for connection in (self._listener.socket, *self._listener.connections.copy()):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self._listener.server_close()
        for script in list(self._gateway.scripts.values()):
            script.release()
        self._gateway.store.close()

    def _answer(self, request: Request) -> Reply | None:
        try:
            if request.path.startswith(control.PREFIX):
                return self.control.answer(request)
            return self._gateway.answer(request)
        except Exception:
            if self._stopping.is_set():
                return None
            logger.exception("The sandbox could not answer %s %s", request.method, request.path)
            return json_reply({"error": "The sandbox itself failed; see its log."}, 500)


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 4096

    def __init__(self, host: str, port: int, answer: Callable[[Request], Reply | None]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.answer = answer
        self.connections: set[socket.socket] = set()
        super().__init__((host, port), _Handler)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Listener

    def handle(self) -> None:
        self.server.connections.add(self.connection)
        try:
            with suppress(OSError):  # A client may go away at any moment.
                super().handle()
        finally:
            self.server.connections.discard(self.connection)

    def exchange(self) -> None:
        try:
            body = self._read_body()
        except ValueError as error:
            self.send_error(400, explain=str(error))
            return
        path, _, query = self.path.partition("?")
        headers = {name.lower(): value for name, value in self.headers.items()}
        origin = f"http://{headers.get('host', 'localhost')}"
        reply = self.server.answer(Request(self.command, path, query, headers, body, origin))
        if reply is None or reply.close:
            self.close_connection = True
        if reply is not None:
            self._send(reply)

    do_GET = do_POST = do_PUT = do_DELETE = exchange

    def log_message(self, format: str, *args: Any) -> None:
        logger.debug(format, *args)

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(int(self.headers.get("Content-Length", 0)), LARGEST_INPUT)
        body = bytearray()
        while size := int(self.rfile.readline().partition(b";")[0], 16):
            body += self._read(size, LARGEST_INPUT - len(body))
            self.rfile.readline()
        self.rfile.readline()
        return bytes(body)

    def _read(self, size: int, room: int) -> bytes:
        if not 0 <= size <= room:
            raise ValueError("The body is too large")
        data = self.rfile.read(size)
        if len(data) < size:
            raise ValueError("The body was cut short")
        return data

    def _send(self, reply: Reply) -> None:
        lines = [f"HTTP/1.1 {reply.status} {self.responses.get(reply.status, ('Status',))[0]}"]
        lines += [f"{name}: {value}" for name, value in reply.headers.items()]
        if reply.length is None:
            lines.append("Connection: close")
        else:
            lines.append(f"Content-Length: {reply.length}")
        chunks = iter(reply.chunks)
        self.wfile.write("\r\n".join([*lines, "", ""]).encode("latin-1") + next(chunks, b""))
        for chunk in chunks:
            self.wfile.write(chunk)
