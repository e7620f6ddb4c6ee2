"""Slow readers and writers, on the real server. On PostgreSQL they outnumber its connections."""

import socket
import threading
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import httpx
from waitress import wasyncore
from waitress.server import create_server

from studio.serving import pool
from studio.serving import server as web
from tests.support.server import wait_until

SIZE = 16 * 1024 * 1024
A_LARGE_FILE = f"""
from datetime import timedelta
from generations.assets import links, store
from generations.media.inspection import Facts
with store.scratch() as folder:
    (folder / "film").write_bytes(bytes({SIZE}))
    with store.keeping(folder / "film", Facts("video/mp4", 16, 9, 1)) as blob:
        print(links.signed(blob, timedelta(hours=1)))
"""


def test_the_site_answers_during_dozens_of_slow_transfers(studio):
    path = urlsplit(studio.python(A_LARGE_FILE)).path
    server = studio.serve("--no-worker")
    address = urlsplit(server.url)
    with ExitStack() as clients:

        def begin(request, rest=""):
            client = clients.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            client.settimeout(20)
            client.connect((address.hostname, address.port))
            client.sendall(f"{request} HTTP/1.1\r\nHost: localhost\r\n{rest}\r\n".encode())
            return client

        for _ in range(40):
            begin("POST /api/v1/uploads", f"Content-Length: {SIZE}\r\n\r\nThe start")
            assert begin(f"GET {path}").recv(12) == b"HTTP/1.1 200"
        with httpx.Client(base_url=server.url, timeout=20) as visitor:
            assert visitor.get("/healthz").status_code == 200
            assert visitor.get("/login/").status_code == 200
            assert len(visitor.get(path).content) == SIZE


def test_a_reader_that_has_stopped_is_cut_off(monkeypatch):
    monkeypatch.setattr(web, "STALLED_SECONDS", 0.1)
    threads, channels, ended = pool.ElasticPool(), {}, threading.Event()

    def endless(environ, start_response):
        start_response("200 OK", [])
        try:
            while True:
                yield bytes(web.MEGABYTE)
        finally:
            ended.set()

    server = create_server(
        endless, channels, _dispatcher=threads, listen="127.0.0.1:0", outbuf_high_watermark=1024
    )
    server.channel_class = web.Channel
    with socket.create_connection(("127.0.0.1", server.effective_port)) as client:
        client.sendall(b"GET / HTTP/1.1\r\n\r\n")
        wait_until(lambda: wasyncore.poll2(0.01, channels) or ended.is_set(), "the cut", 30)
    threads.shutdown()
    wasyncore.close_all(channels)


def test_requests_that_hang_make_way_for_others(monkeypatch):
    monkeypatch.setattr(pool, "SLOW_SECONDS", 0.02)
    threads, everyone = pool.ElasticPool(), threading.Barrier(3 * pool.THREADS + 1)
    for _ in range(3 * pool.THREADS):
        threads.add_task(SimpleNamespace(service=lambda: everyone.wait(60)))
    everyone.wait(60)
    wait_until(lambda: len(threads.threads) == pool.THREADS, "the pool to shrink")
    threads.shutdown()


def test_a_held_request_that_ends_during_shutdown_starts_no_threads():
    threads, held = pool.ElasticPool(), threading.Event()

    def hold():
        with threads.step_aside():
            held.set()
            wait_until(lambda: len(threads.threads) == 1, "the idle threads to end")

    threads.add_task(SimpleNamespace(service=hold))
    held.wait(60)
    threads.shutdown()
    assert threads.threads == set()
