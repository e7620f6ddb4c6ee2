import pytest
from django.test import Client

from studio.accounts import resets
from studio.accounts.throttling import TRIES_FROM_ANYWHERE, TRIES_FROM_ONE_ADDRESS
from tests.support.server import PASSWORD


def attempt(password, username="bo", path="/login/", **meta):
    return Client().post(path, {"username": username, "password": password}, **meta)


def guess(times=TRIES_FROM_ONE_ADDRESS, **meta):
    for number in range(times):
        attempt("wrong", username=("bo", "Bo", "BO")[number % 3], **meta)


def test_a_visitor_is_sent_to_sign_in_and_back(bo, client):
    door = client.get("/account/?tab=1").url
    assert client.post(door, {"username": "Bo", "password": PASSWORD}).url == "/account/?tab=1"
    assert client.post("/logout/").url == "/login/"
    assert client.get("/account/").status_code == 302


def test_sign_in_never_leads_to_another_site(bo):
    assert attempt(PASSWORD, path="/login/?next=https://evil.example/").url == "/"


def test_an_expired_poll_sends_the_whole_page_to_sign_in(db, client):
    page = {"HX-Request": "true", "HX-Current-URL": "http://127.0.0.1:8000/gallery/?q=fox"}
    answer = client.get("/account/", headers={**page, "Host": "127.0.0.1:8000"})
    assert answer["HX-Redirect"] == "/login/?next=/gallery/%3Fq%3Dfox"
    assert answer.content == b""


@pytest.mark.parametrize("path", ["/login/", "/admin/login/"])
def test_guessing_locks_one_name_at_one_address(ada, bo, path):
    guess(path=path)
    locked = attempt(PASSWORD, path=path)
    assert (locked.status_code, locked["Retry-After"]) == (429, "900")
    assert "Too many wrong passwords" in locked.text
    assert attempt(PASSWORD, "ada").status_code == 302
    assert attempt(PASSWORD, REMOTE_ADDR="10.0.0.2").status_code == 302


def test_signing_in_clears_the_count(bo):
    bo.username = "Bo"
    bo.save()
    for _ in range(2):
        guess(TRIES_FROM_ONE_ADDRESS - 1)
        assert attempt(PASSWORD).status_code == 302


def test_behind_a_proxy_only_the_proxys_own_entry_counts(bo, settings):
    settings.PUBLIC_URL_IS_SET = True
    guess(HTTP_X_FORWARDED_FOR="10.9.9.9, 10.0.0.1")
    assert attempt(PASSWORD, HTTP_X_FORWARDED_FOR="10.8.8.8, 10.0.0.1").status_code == 429
    assert attempt(PASSWORD, HTTP_X_FORWARDED_FOR="10.0.0.1, 10.0.0.2").status_code == 302


def test_without_a_proxy_the_forwarded_header_is_ignored(bo):
    guess()
    assert attempt(PASSWORD, HTTP_X_FORWARDED_FOR="10.0.0.2").status_code == 429


def test_guessing_from_many_addresses_is_stopped_and_a_reset_lifts_it(bo, client):
    for number in range(TRIES_FROM_ANYWHERE):
        attempt("wrong", REMOTE_ADDR=f"10.0.1.{number}")
    assert attempt(PASSWORD).status_code == 429

    form = {"new_password1": PASSWORD, "new_password2": PASSWORD}
    client.post(client.get(resets.link(bo)).url, form)
    assert attempt(PASSWORD).status_code == 302
