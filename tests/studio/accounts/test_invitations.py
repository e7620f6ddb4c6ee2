import re
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone

from studio.accounts import invitations
from studio.accounts.models import Invitation, Member
from tests.support.server import PASSWORD


def join(link, username, password=PASSWORD, client=None, **extra):
    form = {"username": username, "password1": password, "password2": password, **extra}
    return (client or Client()).post(link, form)


def invite(as_admin, **terms):
    page = as_admin.post(
        "/admin/accounts/invitation/add/", {"role": "member", **terms}, follow=True
    )
    return re.search(r"http[^<\s]+/join/[^<\s]+", page.text)[0]


def test_the_first_admins_link_survives_restarts_and_works_once(db, client):
    link = invitations.link(invitations.for_first_admin())
    assert link == invitations.link(invitations.for_first_admin())

    assert join(link, "ada", client=client).status_code == 302
    assert client.get("/admin/accounts/member/").status_code == 200
    assert join(link, "mallory").status_code == 404
    assert invitations.for_first_admin() is None


def test_the_first_admins_link_dies_when_an_admin_is_added_another_way(db):
    link = invitations.link(invitations.for_first_admin())
    Member.objects.create_user("ada", role="admin")
    assert join(link, "mallory").status_code == 404


def test_a_newcomer_gets_the_invitations_terms_and_no_others(as_ada, mailoutbox):
    link = invite(as_ada, role="viewer", monthly_budget="5", email="cy@example.com")
    join(link, "cy", role="admin", email="ada@example.com", monthly_budget="999")

    cy = Member.objects.get(username="cy")
    assert (cy.role, cy.monthly_budget, cy.email) == ("viewer", Decimal(5), "cy@example.com")
    assert not cy.can_spend
    assert "Accepted by cy" in as_ada.get("/admin/accounts/invitation/").text
    assert mailoutbox == []


@pytest.mark.django_db(transaction=True)
def test_an_invitation_is_mailed_when_mail_is_configured(as_ada, settings, mailoutbox):
    settings.MAIL_CONFIGURED = True
    link = invite(as_ada, email="cy@example.com")
    assert link in mailoutbox[0].body


@pytest.mark.parametrize(
    ("username", "password", "cause"),
    [("ADA", PASSWORD, "is taken"), ("cy", "password", "too common"), ("c\0y", PASSWORD, "Null")],
)
def test_a_mistake_is_explained_and_does_not_spend_the_link(as_ada, username, password, cause):
    link = invite(as_ada)
    page = join(link, username, password, name="Cy Twombly").text
    assert cause in page
    assert "Cy Twombly" in page
    assert join(link, "cy").status_code == 302


@pytest.mark.parametrize("fate", ["expired", "withdrawn", "forged", "author demoted"])
def test_a_closed_invitation_admits_nobody(as_ada, fate):
    link = invite(as_ada)
    match fate:
        case "expired":
            Invitation.objects.update(expires_at=timezone.now())
        case "withdrawn":
            Invitation.objects.all().delete()
        case "forged":
            link = link.rpartition(".")[0] + ".forged/"
        case "author demoted":
            Member.objects.update(role="member")
    assert "no longer works" in join(link, "cy").text
    assert Member.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_of_several_who_race_for_one_link_one_gets_in(as_ada):
    link = invite(as_ada)
    together = threading.Barrier(5)

    def race(number):
        together.wait()
        try:
            return join(link, f"racer{number}").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(5) as pool:
        assert sorted(pool.map(race, range(5))) == [302, 404, 404, 404, 404]
    assert Member.objects.count() == 2


def test_a_form_sent_twice_makes_one_invitation(as_ada):
    url = "/admin/accounts/invitation/add/"
    (key,) = re.findall(r'name="key" value="(\w+)"', as_ada.get(url).text)
    invite(as_ada, key=key)
    assert "made already" in as_ada.post(url, {"role": "member", "key": key}).text
    assert Invitation.objects.count() == 1
