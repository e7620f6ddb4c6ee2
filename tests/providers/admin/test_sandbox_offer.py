import io

import pytest
from django.core.management import call_command

from providers import routing
from tests.support.admin import words

LIST = "/admin/providers/credential/"
OFFER = "Switch the sandbox's models off"


def providers():
    return set(routing.available_models().values_list("provider", "sandbox"))


def test_a_real_key_brings_the_offer_and_a_later_key_has_its_models(team, site):
    team.connect("kyma", "imaginer", sandbox=True)
    assert OFFER not in words(site.get(LIST))
    team.connect("kyma")
    assert OFFER in words(site.get(LIST))

    site.post(LIST, {"_sandbox_off": ""})

    assert (providers(), OFFER in words(site.get(LIST))) == ({("kyma", False)}, False)
    team.connect("imaginer")
    assert providers() == {("kyma", False), ("imaginer", False)}


def test_the_command_offers_it_with_the_first_real_key(team, monkeypatch):
    def add(provider, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(team.sandbox.key))
        url, said = team.sandbox.base_url(provider), io.StringIO()
        call_command(
            "addcredential", provider, "--key-stdin", "--base-url", url, *flags, stdout=said
        )
        return said.getvalue()

    team.connect("pluragen", sandbox=True)
    assert "You can switch them off" in add("kyma")
    assert ("pluragen", True) in providers()
    add("imaginer", "--sandbox-off")
    assert providers() == {("kyma", False), ("imaginer", False)}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("typed", "kept"), [(" Y\n", False), ("\n", True), ("", True)])
def test_at_a_terminal_it_asks_and_only_a_yes_switches_it_off(
    team, monkeypatch, capsys, typed, kept
):
    team.connect("pluragen", sandbox=True)
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    monkeypatch.setattr("getpass.getpass", lambda prompt: team.sandbox.key)
    for provider in ("kyma", "imaginer"):
        url = team.sandbox.base_url(provider)
        call_command("addcredential", provider, "--key-stdin", "--base-url", url)
    assert capsys.readouterr().out.count("Switch them off?") == 1
    assert (("pluragen", True) in providers()) == kept
