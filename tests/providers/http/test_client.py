import os
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from email.utils import format_datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from providers.contract import Account, RateLimit
from providers.errors import NotAccepted, OutcomeUnknown, Refused
from providers.http import addresses, connections
from providers.http.client import MAX_REPLY_BYTES, Client
from providers.http.headers import retry_after
from tests.support.adapters import KEY

DAY = timedelta(days=1)


def client(url, on_exchange=None):
    return Client(Account(KEY, url, on_exchange=on_exchange), "Provider", secrets=["hush"])


def test_polls_share_a_connection_and_a_paid_call_has_its_own(server):
    for paid in (False, False, True):
        server.reply({})
        client(server.url).call("POST", "/", {}, "{}", paid=paid)
    first, second, third = (seen.port for seen in server.seen)
    assert first == second != third


def test_threads_each_get_a_whole_reply(server):
    for number in range(40):
        server.reply({"n": number})
    with ThreadPoolExecutor(4) as pool:
        replies = pool.map(lambda _: client(server.url).call("GET", "/", {}), range(40))
    assert sorted(reply.data["n"] for reply in replies) == list(range(40))


def test_a_forked_child_makes_its_own_connection(server):
    server.reply({})
    server.reply({})
    client(server.url).call("GET", "/", {})
    if not (child := os.fork()):
        try:
            client(server.url).call("GET", "/", {})
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert server.seen[0].port != server.seen[1].port


def test_no_connection_is_not_accepted():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        with pytest.raises(NotAccepted):
            client(f"http://127.0.0.1:{unlistening.getsockname()[1]}").call("GET", "/", {})


def test_a_reply_that_drips_meets_the_total_deadline(server, monkeypatch):
    monkeypatch.setenv("STUDIO_PROVIDER_TIMEOUT", "0.2")
    server.raw(b"HTTP/1.1 200 OK\r\nX-Slow: ", then=b"a")
    with pytest.raises(OutcomeUnknown, match="timed out"):
        client(server.url).call("GET", "/", {})


def test_a_reply_has_a_size_cap(server):
    server.reply(b" " * (MAX_REPLY_BYTES + 1))
    with pytest.raises(OutcomeUnknown, match="too large"):
        client(server.url).call("GET", "/", {})


def test_numbers_stay_exact_and_text_is_storable(server):
    server.reply(b'{"cost": 0.1, "text": "a\\u0000b\\ud800"}')
    data = client(server.url).call("GET", "/", {}).data
    assert data == {"cost": Decimal("0.1"), "text": "a\ufffdb\ufffd"}


def test_an_exchange_has_the_limit_and_no_secret(server):
    exchanges = []
    echo = KEY.replace("/", "\\/")
    limits = {"X-RateLimit-Policy": "15;w=60", "X-RateLimit-Cost": "2"}
    server.reply(f'{{"error": "{echo} hush"}}'.encode(), 429, limits)
    body = '{"url": "https://s.example/inputs/a:sig/b.png"}'
    client(server.url, exchanges.append).call("POST", "/x", {}, body)
    (exchange,) = exchanges
    assert exchange.request == '{"url": "https://s.example/inputs/[removed]/b.png"}'
    assert exchange.reply == '{"error": "[removed] [removed]"}'
    assert (exchange.status, exchange.rate_limit) == (429, RateLimit(15, 60, 2))


def test_a_failure_to_record_does_not_lose_the_reply(server):
    server.reply({"id": "paid"})
    assert client(server.url, lambda _: 1 / 0).call("GET", "/", {}).data == {"id": "paid"}


def test_a_key_that_cannot_be_a_header_is_refused_unsent(server):
    with pytest.raises(Refused) as caught:
        client(server.url).call("GET", "/", {"Authorization": "a\r\nb"})
    assert (caught.value.cause, server.seen) == ("key", [])


def test_the_proxy_is_used_for_public_hosts_only(server, monkeypatch):
    monkeypatch.setenv("https_proxy", server.url)
    monkeypatch.setenv("no_proxy", "other.example")
    monkeypatch.setattr(addresses, "resolve", lambda host, port: ["127.0.0.1"])
    server.reply(b"", 403)
    server.reply({})
    with pytest.raises(NotAccepted):
        client(f"https://vendor.example:{server.server_port}").call("GET", "/", {})
    client(server.url).call("GET", "/direct", {})
    lines = [seen.line for seen in server.seen]
    assert lines == [f"CONNECT vendor.example:{server.server_port}", "GET /direct"]


def test_tls_checks_the_name_and_not_the_address(server, monkeypatch, tmp_path):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=vendor.example")
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - DAY, now + DAY)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("vendor.example")]), False)
        .sign(key, SHA256())
        .public_bytes(Encoding.PEM)
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "pem").write_bytes(certificate + private)
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(tmp_path / "pem")
    server.tls = serving
    trusting = ssl.create_default_context(cadata=certificate.decode())
    monkeypatch.setattr(connections, "_ssl_context", lambda: trusting)
    monkeypatch.setattr(addresses, "resolve", lambda host, port: ["127.0.0.1"])
    monkeypatch.setenv("no_proxy", "*")
    server.reply({"ok": True})
    assert client(f"https://vendor.example:{server.server_port}").call("GET", "/", {}).data["ok"]
    with pytest.raises(NotAccepted, match="certificate"):
        client(f"https://other.example:{server.server_port}").call("GET", "/", {})


def test_retry_after_is_read_as_seconds_or_a_date():
    later = format_datetime(datetime.now(UTC) + timedelta(minutes=30))
    assert retry_after({"retry-after": later}) == pytest.approx(1800, abs=300)
    values = ("7", "9" * 400, "-1", "nan", "")
    assert [retry_after({"retry-after": v}) for v in values] == [7, 3600, None, None, None]


def test_a_silent_connection_is_kept_alive(server):
    connection = connections.Connection(connections.Route("http", "127.0.0.1", 0, False, ""))
    connection.deadline = time.monotonic() + 60
    with closing(connection.connect_tcp("127.0.0.1", server.server_port)) as stream:
        option = stream.get_extra_info("socket").getsockopt
        idle = getattr(socket, "TCP_KEEPIDLE", None) or socket.TCP_KEEPALIVE
        assert option(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert [option(socket.IPPROTO_TCP, n) for n in (idle, socket.TCP_KEEPINTVL)] == [30, 15]
