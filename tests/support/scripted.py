"""A loopback server that gives scripted replies in order, and records what it was sent."""

import json
import threading
from collections import deque
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        is_json = self.headers.get("Content-Type") == "application/json"
        self.server.seen.append(
            SimpleNamespace(
                line=f"{self.command} {self.path}",
                headers=self.headers,
                body=body,
                json=json.loads(body) if is_json else None,
                port=self.client_address[1],
            )
        )
        with suppress(ConnectionError):
            self.server.script.popleft()(self)

    do_GET = do_POST = do_CONNECT = answer

    def log_message(self, *args):
        pass


class Scripted(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.script = deque()
        self.seen = []
        self.stopping = threading.Event()
        self.tls = None

    def get_request(self):
        connection, address = super().get_request()
        return self.tls.wrap_socket(
            connection, server_side=True
        ) if self.tls else connection, address

    def reply(self, body, status=200, headers=None):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        fields = {"Content-Length": len(content), **(headers or {})}
        head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
        message = f"HTTP/1.1 {status} Scripted\r\n{head}\r\n".encode() + content
        self.script.append(lambda handler: handler.wfile.write(message))

    def raw(self, content, then=None):
        """Write these bytes and close; or, given `then`, repeat it until the client gives up."""

        def write(handler):
            handler.close_connection = True
            handler.wfile.write(content)
            while then is not None and not self.stopping.wait(0.01):
                handler.wfile.write(then)

        self.script.append(write)


@pytest.fixture
def server():
    with Scripted() as scripted:
        threading.Thread(target=scripted.serve_forever, args=(0.002,), daemon=True).start()
        yield scripted
        scripted.stopping.set()
        scripted.shutdown()
