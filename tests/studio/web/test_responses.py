import pytest
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse, StreamingHttpResponse
from django.test import Client
from django.urls import path

from studio import urls
from studio.urls import handler400, handler403, handler404, handler500  # noqa: F401

pytestmark = [pytest.mark.django_db, pytest.mark.urls(__name__)]

TEXT = "words " * 1000
ANSWERS = {
    "page": lambda: HttpResponse(TEXT),
    "file": lambda: StreamingHttpResponse([TEXT], content_type="application/json"),
    "range": lambda: HttpResponse(TEXT, status=206, headers={"Content-Range": "bytes 0-5999/9000"}),
    "picture": lambda: HttpResponse(
        TEXT, "image/svg+xml", headers={"Content-Security-Policy": "sandbox"}
    ),
    "broken": lambda: 1 / 0,
}
answer = login_not_required(lambda request, kind: ANSWERS[kind]())
urlpatterns = [path("try/<kind>", answer), path("api/v1/try/<kind>", answer), *urls.urlpatterns]


@pytest.mark.parametrize(
    ("kind", "encoding"), [("page", "gzip"), ("file", None), ("range", None), ("picture", None)]
)
def test_pages_are_compressed_and_files_are_not(client, kind, encoding):
    response = client.get(f"/try/{kind}", headers={"Accept-Encoding": "gzip"})
    assert response.get("Content-Encoding") == encoding


def test_pages_forbid_inline_script_and_files_keep_their_own_policy(client):
    policy = client.get("/try/page")["Content-Security-Policy"]
    assert "script-src 'self'" in policy.split("; ")
    assert client.get("/try/picture")["Content-Security-Policy"] == "sandbox"


def test_a_failure_is_logged_with_its_traceback_and_shown_without(caplog):
    client = Client(raise_request_exception=False)
    page = client.get("/try/broken")
    assert (page.status_code, "Something went wrong" in page.text) == (500, True)
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in page.text
    assert client.get("/api/v1/try/broken").json()["error"]["code"] == "server_error"


def test_an_unknown_address_gets_a_page_or_the_apis_error(client):
    assert "Nothing here" in client.get("/nowhere").text
    assert client.get("/v1/nowhere").status_code in (401, 404)
    assert "error" in client.get("/v1/nowhere").json()


@pytest.mark.parametrize("host", ["evil.example", "<b>bad", "localhost.evil.example"])
def test_a_wrong_host_gets_a_page_that_names_the_setting(client, host):
    page = client.get("/login/", headers={"Host": host})
    assert (page.status_code, "STUDIO_PUBLIC_URL" in page.text) == (400, True)
    assert "<b>bad" not in page.text


def sign_in_from(host, origin):
    client = Client(enforce_csrf_checks=True, headers={"Host": host})
    client.get("/login/")
    form = {"csrfmiddlewaretoken": client.cookies["csrftoken"].value}
    return client.post("/login/", form, headers={"Origin": origin})


@pytest.mark.parametrize(
    "host", ["localhost:8000", "127.0.0.1:9000", "[::1]:8000", "192.168.1.20:8000", "mini.local"]
)
def test_local_names_and_addresses_need_no_setting(host):
    assert sign_in_from(host, f"http://{host}").status_code == 200


def test_a_wrong_origin_gets_a_page_that_names_the_setting():
    page = sign_in_from("127.0.0.1:8000", "https://studio.example.com")
    assert (page.status_code, "STUDIO_PUBLIC_URL" in page.text) == (403, True)
    assert "https://studio.example.com" in page.text
