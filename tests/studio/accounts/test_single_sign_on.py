"""Against a real issuer on loopback."""

import secrets
from datetime import datetime, timedelta

import httpx
import pytest
import requests
from authlib.oidc.core import UserInfo
from django.test import Client
from django.urls import include, path
from oidc_provider_mock import run_server_in_thread

from studio import urls
from studio.accounts.models import Invitation, Member
from studio.accounts.oidc import backend, members
from studio.accounts.oidc import issuer as discovery
from tests.support.server import PASSWORD, free_port

pytestmark = [pytest.mark.django_db, pytest.mark.urls(__name__)]

urlpatterns = [path("oidc/", include("studio.accounts.oidc.urls")), *urls.urlpatterns]


@pytest.fixture(scope="module")
def issuer():
    with run_server_in_thread() as server:
        yield f"http://localhost:{server.server_port}"


@pytest.fixture(autouse=True)
def _configured(issuer, settings, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    settings.OIDC_ISSUER = issuer
    settings.OIDC_DOMAINS = ["team.example"]
    settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = "studio", "secret"
    settings.AUTHENTICATION_BACKENDS = [
        *settings.AUTHENTICATION_BACKENDS,
        "studio.accounts.oidc.backend.SingleSignOnBackend",
    ]


@pytest.fixture
def sign_on(issuer):
    """Go through the whole flow, and give the account page or the sign-in page it ends on."""
    with httpx.Client() as person:

        def flow(email, subject=None, verified=True, **more):
            subject = subject or secrets.token_hex(4)
            claims = {"email": email, "name": "Cy Twombly", **more}
            claims |= {} if verified is None else {"email_verified": verified}
            person.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
            client = Client()
            consent = person.post(
                client.get("/oidc/start/?next=/account/").url, data={"sub": subject}
            )
            return client.get(consent.headers["Location"], follow=True)

        yield flow


def who(page):
    return page.wsgi_request.user


def test_a_named_domain_may_join_under_a_free_username(sign_on, bo):
    member = who(sign_on("bo@Team.example"))
    assert (member.username, member.name, member.role) == ("bo2", "Cy Twombly", "member")
    assert not member.has_usable_password()


def test_an_invited_person_joins_on_the_invitations_terms(sign_on, ada):
    invitation = Invitation.objects.create(email="cy@else.example", role="viewer", invited_by=ada)
    member = who(sign_on("CY@else.example"))
    assert (member.role, member.invitation) == ("viewer", invitation)


def test_a_member_is_found_by_email_once_and_by_subject_afterwards(sign_on, bo):
    assert who(sign_on("bo@example.com", "the-real-bo")) == bo
    assert who(sign_on("renamed@example.com", "the-real-bo")) == bo
    assert "another sign-on account" in sign_on("bo@example.com", "a-successor").text


@pytest.mark.parametrize(
    ("email", "verified", "reason"),
    [
        ("cy@else.example", True, "has not been invited"),
        ("cy@notteam.example", True, "has not been invited"),
        ("cy@team.example", False, "no verified email"),
        ("ada@example.com", False, "no verified email"),
        ("bo@example.com", True, "deactivated"),
    ],
)
def test_everyone_else_is_told_why_not(sign_on, ada, bo, email, verified, reason):
    bo.is_active = False
    bo.save()
    page = sign_on(email, verified=verified)
    assert reason in page.text
    assert not who(page).is_authenticated
    assert Member.objects.count() == 2


@pytest.fixture
def every_claim(monkeypatch):
    """The local issuer passes on only the claims that the standard names, unless told to."""
    monkeypatch.setattr(UserInfo, "filter", lambda claims, scope: claims)


@pytest.mark.parametrize(
    ("verified", "more", "trusted", "admitted"),
    [
        (None, {"xms_edov": True}, False, True),
        (None, {"xms_edov": False}, False, False),
        (None, {"xms_edov": False}, True, False),
        (False, {"xms_edov": True}, False, False),
        (None, {}, False, False),
        (False, {}, True, True),
    ],
)
def test_entra_and_authentik_vouch_in_their_own_ways(
    sign_on, every_claim, settings, verified, more, trusted, admitted
):
    settings.OIDC_TRUST_EMAIL = trusted
    assert who(sign_on("cy@team.example", verified=verified, **more)).is_authenticated == admitted


def test_a_mark_in_the_id_token_vouches_for_no_address_in_the_profile(sign_on, monkeypatch, ada):
    def profile(self, access_token, id_token, payload):
        del payload["email"]
        return {"sub": payload["sub"], "email": ada.email}

    monkeypatch.setattr(backend.SingleSignOnBackend, "get_userinfo", profile)
    assert "no verified email" in sign_on("cy@team.example").text


def test_at_google_only_an_account_of_the_domains_own_joins_uninvited(settings, bo):
    settings.OIDC_ISSUER = "https://accounts.google.com"
    cy = {"sub": "1", "email": "cy@team.example", "email_verified": True}
    for personal in (cy, cy | {"hd": "else.example"}):
        with pytest.raises(members.NotAdmitted, match="work account"):
            members.admit(personal)
    assert members.admit(cy | {"hd": "Team.example"}).username == "cy"
    assert members.admit(cy | {"sub": "2", "email": bo.email}) == bo


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_the_client_names_itself_in_one_way_only(sign_on, monkeypatch, method):
    sent, send = [], requests.Session.send

    def recording(session, request, **options):
        sent.append(request)
        return send(session, request, **options)

    monkeypatch.setattr(requests.Session, "send", recording)
    monkeypatch.setitem(discovery.described(), "token_endpoint_auth_methods_supported", [method])
    assert who(sign_on("cy@team.example")).is_authenticated
    (post,) = (request for request in sent if request.method == "POST")
    in_header = method == "client_secret_basic"
    assert ("Authorization" in post.headers, "client_" in post.body) == (in_header, not in_header)


def test_a_token_from_another_issuer_is_refused(sign_on, monkeypatch):
    monkeypatch.setitem(discovery.described(), "issuer", "https://another.example")
    assert "did not finish" in sign_on("cy@team.example").text
    assert not Member.objects.exists()


def test_a_forged_callback_is_refused(client):
    client.get("/oidc/start/")
    assert "did not finish" in client.get("/oidc/callback/?code=a&state=b", follow=True).text


def test_passwords_work_while_the_issuer_is_down(settings, bo, client):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "did not finish" in client.get("/oidc/start/", follow=True).text
    assert "do not match" in client.post("/login/", {"username": "bo", "password": "no"}).text
    assert client.post("/login/", {"username": "bo", "password": PASSWORD}).status_code == 302


@pytest.mark.parametrize(("behind", "admitted"), [(90, True), (900, False), (-3 * 3600, False)])
def test_the_issuers_clock_may_differ_a_little(sign_on, monkeypatch, behind, admitted):
    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(seconds=behind)

    monkeypatch.setattr("jwt.api_jwt.datetime", Clock)
    assert who(sign_on("cy@team.example")).is_authenticated == admitted
