import io

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from providers.catalogue import aliases
from providers.models import Alias, ProviderModel
from tests.support.api import Script, error_of


def addalias(name, model):
    call_command("addalias", name, model, stdout=io.StringIO())


def refusal(name):
    with pytest.raises(aliases.UnknownName) as raised:
        aliases.resolve(name)
    return str(raised.value)


def test_the_default_answers_for_openais_names_and_never_for_a_typo(team):
    team.connect("pluragen")
    assert "`studio addalias default MODEL`" in refusal("dall-e-3")
    addalias("default", "pluragen/20")
    names = ["default", "dall-e-2", "gpt-image-1", "gpt-image-2.5-flare-2026-09-08"]
    assert {aliases.resolve(name) for name in names} == {"pluragen/20"}
    for typo in ["dall-e-33", "dalle-3", "gpt-image-11", "gpt-image-", "pluragen/200", "2O"]:
        assert "studio addalias" in refusal(typo)


def test_a_bare_name_works_while_one_provider_has_it(team, sandbox):
    sandbox.configure("kyma", hide_models=["gpt-image-2"])
    team.connect("imaginer", "kyma")
    addalias("default", "kyma/ideogram-v3")
    assert aliases.resolve("gpt-image-2") == "imaginer/gpt-image-2"
    assert aliases.resolve("recraft-v4") == "any/recraft-v4"
    ProviderModel.objects.filter(slug="imaginer/recraft-v4").update(own_family="none")
    assert "imaginer/recraft-v4, kyma/recraft-v4" in refusal("recraft-v4")
    ProviderModel.objects.filter(provider="imaginer").update(enabled=False)
    assert aliases.resolve("recraft-v4") == "kyma/recraft-v4"
    assert aliases.resolve("gpt-image-2") == "kyma/ideogram-v3"
    addalias("Recraft-V4", "recraft-v4-pro")
    assert aliases.resolve("recraft-v4") == "kyma/recraft-v4-pro"


def test_the_command_moves_a_name_and_stores_no_bad_one(team):
    team.connect("pluragen", "flora")
    addalias("house", "pluragen/20")
    addalias("house", "pluragen/5")
    with pytest.raises(CommandError, match="pluragen/404"):
        addalias("house", "pluragen/404")
    for name, model, cause in [
        ("pluragen/5", "pluragen/20", "model's id"),
        ("two words", "pluragen/20", "letters, digits"),
        ("x" * 101, "pluragen/20", "at most 100"),
        ("default", "flora/t2v-drift", "makes images"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            addalias(name, model)
    assert list(Alias.objects.values_list("name", "model_id")) == [("house", "pluragen/5")]


def test_a_repeat_under_an_alias_gets_its_work_after_the_alias_moves(team):
    team.connect("pluragen")
    script = Script(team.member)
    addalias("house", "pluragen/20")
    first = script.create("one", model="house").json()
    addalias("house", "pluragen/5")
    assert (first["model"], script.create("one", model="house").json()["id"]) == (
        "pluragen/20",
        first["id"],
    )
    ProviderModel.objects.filter(slug="pluragen/5").update(enabled=False)
    assert "switched" in error_of(script.create(model="house"), 422)["message"]


def test_an_admin_adds_and_removes_aliases(team, client):
    team.connect("pluragen")
    client.force_login(team.admin)
    page = "/admin/providers/alias/"
    assert client.post(f"{page}add/", {"name": "House", "model": "pluragen/5"}).status_code == 302
    again = client.post(f"{page}add/", {"name": "HOUSE", "model": "pluragen/20"})
    assert "already exists" in again.text
    change = f"{page}{Alias.objects.get(name='house').pk}/"
    assert 'value="pluragen/5" selected' in client.get(f"{change}change/").text
    assert "Model unavailable" not in client.get(page).text
    ProviderModel.objects.update(enabled=False)
    assert "Model unavailable" in client.get(page).text
    client.post(f"{change}delete/", {"post": "yes"})
    assert not Alias.objects.exists()
