import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from studio.tokens import issuing
from studio.tokens.models import Token


@pytest.fixture
def ada(django_user_model):
    return django_user_model.objects.create_user("ada")


def status_with(client, token):
    return client.get("/api/v1/me", headers={"Authorization": f"Bearer {token}"}).status_code


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(client, ada):
    client.force_login(ada)
    made = client.post(reverse("tokens"), {"name": "<b>Script</b>"})
    (secret,) = re.findall("studio_[0-9a-f]+", made.text)
    assert "no-store" in made["Cache-Control"]
    assert status_with(client, secret) == 200

    later = client.get(reverse("tokens")).text
    assert ("&lt;b&gt;Script" in later, "last used" in later) == (True, True)
    assert secret[7:-4] not in later + str(list(Token.objects.values()))

    client.post(reverse("revoke_token", args=[Token.objects.get().pk]))
    assert status_with(client, secret) == 401


@pytest.mark.parametrize("name", [" ", "a\x00", "a" * 101])
def test_a_token_needs_a_usable_name(client, ada, name):
    client.force_login(ada)
    assert "errorlist" in client.post(reverse("tokens"), {"name": name}).text
    assert not Token.objects.exists()


def test_a_colleagues_token_is_neither_listed_nor_revocable(client, ada, django_user_model):
    secret = issuing.issue(ada, "Ada's own")
    client.force_login(django_user_model.objects.create_user("other"))
    assert "s own" not in client.get(reverse("tokens")).text
    for pk in (Token.objects.get().pk, 10**30):
        assert client.post(reverse("revoke_token", args=[pk])).status_code == 302
    assert status_with(client, secret) == 200


def test_deactivation_ends_tokens_for_good(client, ada):
    secret = issuing.issue(ada, "Script")
    for active in (False, True):
        ada.is_active = active
        ada.save()
        assert status_with(client, secret) == 401


def test_addtoken_prints_the_token_and_nothing_else(ada):
    call_command("addtoken", "ada", stdout=(printed := io.StringIO()))
    (line,) = printed.getvalue().splitlines()
    assert issuing.member_for(line) == ada


def test_addtoken_says_why_it_cannot(ada):
    with pytest.raises(CommandError, match="no member 'eve'"):
        call_command("addtoken", "eve")
    ada.is_active = False
    ada.save()
    with pytest.raises(CommandError, match="deactivated"):
        call_command("addtoken", "ada")


def test_reloading_the_new_tokens_page_makes_no_other(client, ada):
    client.force_login(ada)
    sent = {"name": "Script", "key": client.get(reverse("tokens")).context["form"]["key"].value()}
    made = client.post(reverse("tokens"), sent)
    reloaded = client.post(reverse("tokens"), sent, follow=True)
    assert ("made already" in reloaded.text, Token.objects.count()) == (True, 1)

    client.post(reverse("tokens"), sent | {"key": made.context["form"]["key"].value()})
    assert Token.objects.count() == 2
