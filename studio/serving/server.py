"""Waitress, set up for many idle connections, large uploads and requests that wait."""

import json
import re
import signal
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from providers.database import give_back_connection, spare_connections
from studio.serving.pool import ElasticPool
from studio.web.errors import api_error

MEGABYTE = 1024 * 1024
DRAIN_SECONDS = 10
STALLED_SECONDS = 600
CHARSET = re.compile(r";\s*charset\*?\s*=[^;]*", re.IGNORECASE)


class Refusal(ErrorTask):
    """Answers an over-limit body in words, and in the API's own shape on its endpoints."""

    # Waitress's type stubs have these two wrong.
    request: Any
    channel: Any

    def execute(self) -> None:
        if not isinstance(self.request.error, RequestEntityTooLarge):
            super().execute()
            return
        text = (
            f"The request is larger than the limit of {settings.MAX_REQUEST_BYTES // MEGABYTE} MB."
        )
        media_type = "text/plain; charset=utf-8"
        if body := api_error(self.request.path, 413, "too_large", text):
            text, media_type = json.dumps(body), "application/json"
        self.status = "413 Content Too Large"
        self.response_headers = [("Content-Type", media_type), ("Connection", "close")]
        self.close_on_finish = True
        self.content_length = len(text)
        self.write(text.encode())
        threading.Thread(target=_drain, args=[self.channel.socket.dup()], daemon=True).start()


def _drain(client: socket.socket) -> None:
    """Closing on a client in mid-upload resets the connection before it has read the answer."""
    deadline = time.monotonic() + DRAIN_SECONDS
    with client, suppress(OSError):
        client.settimeout(2)
        while time.monotonic() < deadline and client.recv(MEGABYTE):
            pass


class Channel(HTTPChannel):
    error_task_class = Refusal
    server: Any
    socket: Any

    def send_continue(self) -> None:
        # Waitress would invite a body that it has already decided to refuse.
        if self.request and not self.request.error:
            super().send_continue()

    def _flush_outbufs_below_high_watermark(self) -> None:
        """Where Waitress waits for a slow reader, which must hold nothing that others need."""
        if self.total_outbufs_len > self.adj.outbuf_high_watermark:
            self.server.task_dispatcher.move_aside(threading.get_ident())
            give_back_connection()
        super()._flush_outbufs_below_high_watermark()  # type: ignore[misc]

    def writable(self) -> bool:
        # Waitress would wait for ever for a reader that has stopped.
        if self.total_outbufs_len and time.time() - self.last_activity > STALLED_SECONDS:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_RDWR)
        return super().writable()


def serve(listener: socket.socket) -> None:
    tempfile.tempdir = str(settings.SCRATCH_DIR)
    site = get_wsgi_application()
    spare_connections.share_between_requests()
    pool, stopping = ElasticPool(), threading.Event()

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["studio.step_aside"] = pool.step_aside
        environ["studio.stopping"] = stopping.is_set
        # Everything here is UTF-8, and Django fails on a "charset" such as hex before any view.
        environ["CONTENT_TYPE"] = CHARSET.sub("", environ.get("CONTENT_TYPE", ""))
        response = site(environ, start_response)
        # Django would keep it until the last byte is sent, however slow the file's source.
        give_back_connection()
        return response

    def stop(*_: object) -> None:
        # Waitress waits five seconds for its threads, so requests that are held end on this.
        stopping.set()
        sys.exit()

    # Import every view now, so that the first visitor does not wait for it.
    get_resolver().check()
    server: Any = create_server(
        application,
        _dispatcher=pool,
        sockets=[listener],
        ident="Studio",
        asyncore_use_poll=True,
        connection_limit=4000,
        # Reading ahead is how a waiting request learns that its client has gone.
        channel_request_lookahead=1,
        max_request_body_size=settings.MAX_REQUEST_BYTES + 1,
        recv_bytes=MEGABYTE // 4,
        # A download pauses at the watermark, so it is never copied to disk on its way out.
        outbuf_high_watermark=MEGABYTE,
        outbuf_overflow=4 * MEGABYTE,
        # studio.web.proxy decides which of these to believe.
        clear_untrusted_proxy_headers=False,
        log_socket_errors=False,
    )
    server.channel_class = Channel
    signal.signal(signal.SIGTERM, stop)
    announce(*listener.getsockname()[:2])
    server.run()


def announce(host: str, port: int) -> None:
    # Models can be imported only once Django is set up.
    from studio.accounts import invitations

    lines = [f"Studio is running at {settings.PUBLIC_URL}"]
    if f"http://{host}:{port}" != settings.PUBLIC_URL:
        lines += [f"It listens on {host}, port {port}"]
    lines += [f"Its data is in {settings.DATA_DIR}"]
    if invitation := invitations.for_first_admin():
        lines += ["", "Open this link to create the first admin. It works once:"]
        lines += [invitations.link(invitation)]
    connection.close()
    print("", *(f"  {line}".rstrip() for line in lines), "", sep="\n")
