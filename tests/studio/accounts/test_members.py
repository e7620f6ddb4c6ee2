import re
from datetime import UTC, datetime

import pytest
from django.test import Client

from generations.models import Board
from generations.review import links
from studio.accounts import invitations
from studio.accounts.models import Invitation, Member
from studio.tokens import issuing
from tests.support.server import PASSWORD, wait_until

NEW = "a different long phrase"
NEW_PASSWORDS = {"new_password1": NEW, "new_password2": NEW}
RESET_LINK = re.compile(r"http[^<\s]+/reset/[^<\s]+")


def page_of(member):
    return f"/admin/accounts/member/{member.pk}/change/"


def edit(as_admin, member, **changes):
    form = {"username": member.username, "role": member.role, "is_active": True, **changes}
    return as_admin.post(page_of(member), form)


def is_signed_in(client):
    return client.get("/account/").status_code == 200


def use_reset_link(client, link):
    return client.post(client.get(link).url, NEW_PASSWORDS)


def test_an_admin_adds_a_member_in_the_admin_site(as_ada):
    form = {"username": "cy", "role": "viewer", "password1": NEW, "password2": NEW}
    as_ada.post("/admin/accounts/member/add/", {**form, "usable_password": "true"})
    assert Member.objects.get(username="cy", role="viewer").check_password(NEW)


def test_the_admin_site_follows_the_role(as_ada, as_bo, bo):
    assert as_bo.get("/admin/accounts/member/", follow=True).status_code == 403
    edit(as_ada, bo, role="admin")
    assert as_bo.get("/admin/accounts/member/").status_code == 200


def test_the_admin_site_leaves_out_groups_and_the_queue(as_ada):
    for path in ("/admin/auth/group/", "/admin/django_q/schedule/", "/admin/django_q/ormq/"):
        assert as_ada.get(path).status_code == 404


def test_deactivation_ends_sessions_for_good(as_ada, as_bo, bo, client):
    edit(as_ada, bo, is_active=False)
    assert client.post("/login/", {"username": "bo", "password": PASSWORD}).status_code == 200
    edit(as_ada, bo)
    assert not is_signed_in(as_bo)
    assert client.post("/login/", {"username": "bo", "password": PASSWORD}).status_code == 302


def test_members_cannot_be_deleted(as_ada, bo):
    assert (
        as_ada.post(f"/admin/accounts/member/{bo.pk}/delete/", {"post": "yes"}).status_code == 403
    )


@pytest.mark.parametrize("change", [{"role": "member"}, {"is_active": False}])
def test_the_last_admin_stays_until_there_is_another(as_ada, ada, bo, change):
    assert "only admin" in edit(as_ada, ada, **change).text
    edit(as_ada, bo, role="admin")
    edit(as_ada, ada, **change)
    assert list(Member.objects.admins()) == [bo]


def test_changing_a_password_signs_out_other_devices_only(as_bo, bo, client):
    client.force_login(bo)
    assert "incorrectly" in as_bo.post("/account/", {"old_password": "no", **NEW_PASSWORDS}).text
    as_bo.post("/account/", {"old_password": PASSWORD, **NEW_PASSWORDS})
    assert is_signed_in(as_bo)
    assert not is_signed_in(client)


def test_without_mail_an_admin_passes_on_a_reset_link_that_works_once(as_ada, bo, client):
    assert "Ask an admin" in client.get("/reset/").text
    link = RESET_LINK.search(as_ada.get(page_of(bo)).text)[0]
    use_reset_link(client, link)
    assert is_signed_in(client)
    assert Member.objects.get(pk=bo.pk).check_password(NEW)
    assert "no longer works" in Client().get(link).text


def test_with_mail_a_member_resets_alone_and_strangers_learn_nothing(bo, settings, mailoutbox):
    settings.MAIL_CONFIGURED = True
    client = Client()
    answers = [
        client.post("/reset/", {"email": email}).url
        for email in ("nobody@example.com", "BO@example.com", "bo@example.com")
    ]
    assert answers == ["/login/"] * 3
    (mail,) = wait_until(lambda: mailoutbox)
    use_reset_link(client, RESET_LINK.search(mail.body)[0])
    assert is_signed_in(client)


@pytest.mark.parametrize("who", ["AA", "OTk5OTk5OTk5OTk5OTk5OTk5OTk5OTk5", "%00"])
def test_a_mangled_reset_link_says_so(db, client, who):
    assert "no longer works" in client.get(f"/reset/{who}/x-y/").text


@pytest.mark.parametrize(
    ("chosen", "browser", "shown"),
    [
        ("", "Asia%2FTokyo", "9 p.m."),
        ("America/New_York", "Asia/Tokyo", "7 a.m."),
        ("", "../../nonsense", "noon"),
        ("", "Asia", "noon"),
    ],
)
def test_times_show_in_the_chosen_zone_else_the_browsers(as_ada, bo, chosen, browser, shown):
    Member.objects.filter(pk=bo.pk).update(last_login=datetime(2025, 1, 1, 12, tzinfo=UTC))
    as_ada.post("/account/", {"name": "Ada", "timezone": chosen})
    as_ada.cookies["zone"] = browser
    assert f"2025, {shown}" in as_ada.get(page_of(bo)).text


def test_an_address_or_a_name_in_another_case_is_taken(as_ada, ada, bo):
    Member.objects.create_user("Émile")
    add, invite = "/admin/accounts/member/add/", "/admin/accounts/invitation/add/"
    new = {"username": "cy", "role": "viewer", "usable_password": "false"}

    assert "has this address" in edit(as_ada, ada, email="BO@example.com").text
    assert "has this address" in as_ada.post(add, new | {"email": "Bo@example.com"}).text
    assert "has this address" in as_ada.post(invite, {"role": "member", "email": bo.email}).text
    assert "username is taken" in as_ada.post(add, new | {"username": "émile"}).text


@pytest.mark.postgres
def test_a_name_signs_in_whatever_the_case_of_its_accents(db):
    Member.objects.create_user("Émile", password=PASSWORD)
    assert Client().post("/login/", {"username": "émile", "password": PASSWORD}).status_code == 302


def test_members_who_were_alike_already_still_sign_in_and_can_be_edited(as_ada):
    for name in ("Straße", "strasse"):
        Member.objects.create_user(name, "shared@example.com", PASSWORD)
    for typed, name in [("Straße", "Straße"), ("straße", "Straße"), ("Strasse", "strasse")]:
        client = Client()
        client.post("/login/", {"username": typed, "password": PASSWORD})
        member = client.get("/account/").context["user"]
        assert member.username == name
        assert edit(as_ada, member, email=member.email, name="S").status_code == 302


def test_deactivating_first_says_what_it_will_break(as_ada, bo):
    links.create(bo, Board.objects.create(name="Pitch", owner=bo), "Acme")
    issuing.issue(bo, "Script")

    page = edit(as_ada, bo, is_active=False).text
    assert ("link for Acme (Pitch) will close" in page, "1 API token of" in page) == (True, True)
    assert 'type="checkbox" name="agreed"' in page
    assert Member.objects.get(pk=bo.pk).is_active

    edit(as_ada, bo, is_active=False, agreed="on")
    assert not Member.objects.get(pk=bo.pk).is_active


def test_of_two_invitations_to_one_address_the_second_joins_without_it(ada):
    for name in ("cy", "di"):
        invitation = Invitation.objects.create(email="cy@example.com", invited_by=ada)
        invitations.accept(invitation, Member(username=name, email=invitation.email))
    assert Member.objects.get(email="cy@example.com").username == "cy"
    assert Member.objects.get(username="di").email == ""
