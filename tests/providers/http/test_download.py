import gzip
import hashlib
import io

import pytest

from providers.errors import DownloadFailed
from providers.http import addresses
from providers.http.download import download
from tests.support.adapters import KEY, adapter_at

OK = b"HTTP/1.1 200 OK\r\n"


def fetch(server, url=None, base_url="http://127.0.0.1", into=None):
    into = into or io.BytesIO()
    return download(url or server.url, into, base_url=base_url, max_bytes=1000), into.getvalue()


def failure(server, **arguments):
    with pytest.raises(DownloadFailed) as caught:
        fetch(server, **arguments)
    return caught.value


def test_a_signed_link_is_sent_unchanged_through_a_redirect(server):
    target = "/a/../b%2fc?X-Amz-Credential=a%2Fb%2f&s=x+y%3D&odd={|}&&e="
    server.reply(b"", 302, {"Location": "/next?sig=a%2fb", "Set-Cookie": "a=b"})
    server.reply(b"picture", headers={"Content-Type": "image/png"})
    result, content = fetch(server, server.url + target)
    assert [seen.line for seen in server.seen] == [f"GET {target}", "GET /next?sig=a%2fb"]
    assert "Cookie" not in server.seen[1].headers
    assert (content, result.size, result.content_type) == (b"picture", 7, "image/png")
    assert result.sha256 == hashlib.sha256(b"picture").hexdigest()
    assert result.length_known


def test_a_body_with_no_length_is_flagged(server):
    server.raw(OK + b"\r\npicture")
    assert not fetch(server)[0].length_known


def test_a_compressed_body_is_inflated(server):
    server.reply(gzip.compress(b"<svg/>"), headers={"Content-Encoding": "gzip"})
    assert fetch(server)[1] == b"<svg/>"


@pytest.mark.parametrize(
    "rest",
    [
        b"Content-Length: 9\r\n\r\npic",
        b"Transfer-Encoding: chunked\r\n\r\n3\r\npic\r\n",
        b"Content-Encoding: gzip\r\n\r\n" + gzip.compress(b"picture", mtime=0)[:-6],
        b"Content-Length: 0\r\n\r\n",
    ],
)
def test_an_incomplete_body_can_be_tried_again(server, rest):
    server.raw(OK + rest)
    error = failure(server)
    assert (error.gone, error.forbidden) == (False, False)


def test_a_stalled_transfer_ends(server, monkeypatch):
    monkeypatch.setenv("STUDIO_PROVIDER_TIMEOUT", "0.1")
    server.raw(OK + b"Content-Length: 9\r\n\r\npic", then=b"")
    assert "timed out" in failure(server).message


@pytest.mark.parametrize(("status", "gone"), [(403, True), (404, True), (429, False), (500, False)])
def test_only_a_definite_refusal_means_gone(server, status, gone):
    server.reply(b"no", status)
    assert failure(server).gone is gone


@pytest.mark.parametrize("rest", [b"Content-Length: 1001\r\n\r\n", b"\r\n" + b"x" * 1001], ids=len)
def test_a_result_over_the_cap_is_forbidden(server, rest):
    server.raw(OK + rest)
    assert failure(server).forbidden


def test_a_full_disk_is_not_blamed_on_the_link(server):
    class Full(io.BytesIO):
        def write(self, chunk):
            raise OSError("disk full")

    server.reply(b"picture")
    with pytest.raises(OSError, match="disk full"):
        fetch(server, into=Full())


def test_a_private_address_is_barred_off_the_credentials_host(server):
    assert failure(server, base_url="https://provider.example").forbidden
    assert not server.seen


def test_a_redirect_is_guarded_by_what_its_name_resolves_to(server, monkeypatch):
    monkeypatch.setattr(addresses, "resolve", lambda host, port: ["127.0.0.1"])
    server.reply(b"", 302, {"Location": f"http://cdn.example:{server.server_port}/"})
    assert failure(server).forbidden
    assert len(server.seen) == 1


def test_the_connection_goes_to_the_address_that_was_checked(server, monkeypatch):
    answers = [["127.0.0.1"]]
    monkeypatch.setattr(addresses, "resolve", lambda host, port: answers.pop())
    monkeypatch.setattr(addresses, "is_public", lambda address: True)
    server.reply(b"picture")
    assert fetch(server, f"http://cdn.example:{server.server_port}/")[1] == b"picture"


@pytest.mark.parametrize("url", ["file:///missing", "javascript:x", "/path", "http://[", "http://"])
def test_only_web_addresses_are_fetched(server, url):
    assert failure(server, url=url).forbidden


@pytest.mark.parametrize(
    "host",
    [
        "localhost",
        "studio",
        "a.local",
        "a.internal",
        "a.lan",
        "a.localhost",
        "a.home.arpa",
        "127.0.0.1",
        "127.1",
        "10.1.2.3",
        "169.254.0.9",
        "100.64.0.1",
        "0.0.0.0",
        "[::1]",
        "[fd00::1]",
        "[::ffff:10.0.0.1]",
        "[64:ff9b::a00:1]",
    ],
)
def test_local_hosts_are_known_by_their_text(host):
    assert addresses.is_local(f"https://{host}:8443/")


@pytest.mark.parametrize(
    "host", ["studio.example.com", "local.example", "8.8.8.8", "[2606:4700::1]"]
)
def test_other_hosts_are_not_local(host):
    assert not addresses.is_local(f"https://{host}/")


def test_a_key_goes_to_the_link_and_not_to_where_it_redirects(server):
    server.reply(b"", 302, {"Location": "/next"})
    server.reply(b"picture")
    download(server.url, io.BytesIO(), base_url=server.url, max_bytes=9, key={"X-Key": "k"})
    assert [seen.headers["X-Key"] for seen in server.seen] == ["k", None]


def test_a_link_that_refuses_the_key_is_tried_without(server):
    server.reply(b"Revoked", 401)
    server.reply(b"picture")
    fetched = download(server.url, io.BytesIO(), base_url=server.url, max_bytes=9, key={"X": "k"})
    assert (fetched.size, [seen.headers["X"] for seen in server.seen]) == (7, ["k", None])


@pytest.mark.parametrize(
    ("base_url", "keyed", "plain"),
    [
        (
            "https://api.replicate.com",
            ["https://replicate.delivery/a", "https://pbxt.replicate.delivery/a"],
            [
                "http://replicate.delivery/a",
                "https://notreplicate.delivery/a",
                "https://replicate.delivery.example/a",
                "https://replicate.delivery@cdn.example/a",
                "https://cdn.example\\.replicate.delivery/a",
                "https://api.replicate.com/v1/predictions",
            ],
        ),
        ("https://relay.example", [], ["https://replicate.delivery/a", "https://relay.example/a"]),
    ],
)
def test_only_an_adapters_own_hosts_get_its_key(base_url, keyed, plain):
    adapter = adapter_at("replicate", base_url)
    assert [url for url in keyed + plain if adapter.download_key(url)] == keyed


def test_a_base_url_stands_for_the_apis_own_host(monkeypatch):
    adapter = adapter_at("replicate", "http://relay.example/r")
    monkeypatch.setattr(adapter, "keyed_hosts", ("api.replicate.com",))
    assert adapter.download_key("http://relay.example/r/a")["Authorization"] == f"Bearer {KEY}"
    assert not adapter.download_key("http://relay.example/rival/a")


@pytest.mark.parametrize("url", ["data:text/xml;base64,PHN2Zy8+", "data:text/xml,%3Csvg/%3E"])
def test_a_data_link_is_decoded(url):
    result, content = fetch(None, url)
    assert (content, result.content_type, result.length_known) == (b"<svg/>", "text/xml", True)


@pytest.mark.parametrize("url", ["data:;base64,A*", "data:,", "data:," + "x" * 1001], ids=len)
def test_a_bad_data_link_is_not_tried_again(url):
    assert failure(None, url=url).forbidden
