"""A webhook's receiver on loopback, which keeps every call that it gets."""

import threading
from collections import namedtuple
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import standardwebhooks

Call = namedtuple("Call", "path headers body")


class Receiver(ThreadingHTTPServer):
    """Set `status`, `headers` and `body` for its answer. Clear `answering` to hold calls open."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook?team=1"
        self.calls, self.secret = [], ""
        self.status, self.headers, self.body = 200, {}, b""
        self.answering = threading.Event()
        self.answering.set()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    @property
    def events(self):
        """As the specification's own library reads them. It raises on a wrong signature."""
        verifier = standardwebhooks.Webhook(self.secret)
        return [verifier.verify(call.body, call.headers) for call in self.calls]

    @property
    def ids(self):
        return [call.headers["webhook-id"] for call in self.calls]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers["Content-Length"]))
        receiver.calls.append(Call(self.path, dict(self.headers), body))
        receiver.answering.wait()
        with suppress(OSError):
            self.send_response(receiver.status)
            for name, value in {"Content-Length": len(receiver.body), **receiver.headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(receiver.body)

    def log_message(self, *_):
        pass
