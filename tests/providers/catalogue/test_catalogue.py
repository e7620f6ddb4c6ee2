import io

import pytest
from django.core.management import CommandError, call_command

from providers import catalogue, routing
from providers.credentials import sandbox_credentials
from providers.errors import ProviderError
from providers.models import Credential, ProviderModel
from providers.registry import ADAPTERS
from tests.support.server import free_port


def available():
    return set(routing.available_models().values_list("slug", flat=True))


@pytest.fixture
def add(db, monkeypatch, sandbox):
    def add(provider, *arguments, key=sandbox.key):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{key}\n"))
        base = ["--key-stdin", "--base-url", sandbox.base_url(provider) + "/"]
        call_command("addcredential", provider, *base, *arguments, stdout=(out := io.StringIO()))
        return out.getvalue()

    return add


def test_a_key_is_stored_encrypted_with_its_models(add, sandbox):
    assert "Stored Pluragen with" in add("pluragen")
    stored = Credential.objects.values().get()
    assert sandbox.key not in str(stored)
    assert (stored["key_ending"], stored["health"]) == (sandbox.key[-4:], "ok")
    assert "pluragen/20" in available()


def test_a_secret_setting_is_encrypted_too(add):
    assert "no free call" in add("pixazo", "--set", "secret_key=a-second-secret")
    assert "a-second-secret" not in str(Credential.objects.values().get())
    assert Credential.objects.get().adapter().account.settings == {"secret_key": "a-second-secret"}


@pytest.mark.parametrize(
    ("provider", "arguments", "key", "reason"),
    [
        ("imaginer", [], "not-a-real-key", "rejected the key"),
        ("kyma", [], "not-a-real-key", "rejected the key"),
        ("imaginer", [], "", "The key is empty"),
        ("imaginer", [], "Bearer sandbox-x", "one word"),
        ("imaginer", ["--set", "region=eu"], "sandbox-x", "no setting “region”"),
        ("imaginer", ["--base-url", "localhost:9"], "sandbox-x", "A base URL looks like"),
        ("flora", [], "sandbox-x", "ws_sandbox"),
    ],
)
def test_a_credential_that_does_not_work_is_not_stored(add, provider, arguments, key, reason):
    with pytest.raises(CommandError, match=reason):
        add(provider, *arguments, key=key)
    assert not Credential.objects.exists()


def test_a_name_in_use_replaces_the_key_and_no_name_adds_one(add):
    add("kyma", "--name", "Main")
    add("kyma", "--name", "Main", key="sandbox-replacement")
    add("kyma")
    add("kyma")
    assert [c.name for c in Credential.objects.all()] == ["Main", "Kyma", "Kyma 2"]
    assert Credential.objects.first().read_secrets() == {"key": "sandbox-replacement"}


@pytest.mark.postgres
def test_a_model_that_disappears_is_retired_with_its_history_and_may_return(team, sandbox):
    generation = team.finish("pluragen/20")
    for hidden in (["20"], []):
        sandbox.configure("pluragen", hide_models=hidden)
        catalogue.refresh(Credential.objects.get())
        generation.refresh_from_db()
        assert generation.model.retired is bool(hidden) is ("pluragen/20" not in available())


@pytest.mark.postgres
def test_a_failed_empty_or_partly_malformed_refresh_retires_nothing(team, sandbox):
    credential, before = team.connect("pluragen"), available()
    sandbox.script("models", "500")
    with pytest.raises(ProviderError):
        catalogue.refresh(credential)
    sandbox.script("models", "reply", status=200, body={"success": True, "models": []})
    catalogue.refresh(credential)
    assert "listed no models" in credential.catalogue_message
    sandbox.configure("pluragen", corrupt_models=["nonsense"], add_models=[{"id": "nonsense"}])
    catalogue.refresh(credential)
    assert available() == before


def test_served_sandbox_credentials_follow_their_sandbox(team, sandbox):
    sandbox_credentials.add(sandbox.url)
    sandbox_credentials.add(sandbox.url)
    sandbox_credentials.forget_served()
    assert Credential.objects.filter(sandbox=True).count() == len(ADAPTERS)
    assert {slug.partition("/")[0] for slug in available()} == set(ADAPTERS)

    real = team.connect("kyma")
    assert not ProviderModel.objects.filter(provider="kyma", sandbox=True).exists()
    Credential.objects.filter(pk=real.pk).update(enabled=False)
    assert "kyma/recraft-v4" not in available()

    Credential.objects.filter(served=True).update(base_url=f"http://127.0.0.1:{free_port()}")
    sandbox_credentials.forget_served()
    assert available() == set()


@pytest.mark.postgres
def test_a_description_is_parsed_once_and_again_as_soon_as_it_changes(team):
    team.connect("pluragen")
    first, again = (routing.available_models().get(slug="pluragen/20") for _ in range(2))
    assert first.description is again.description
    changed = first.described | {"summary": "Newer"}
    ProviderModel.objects.filter(pk=first.pk).update(described=changed)
    assert routing.available_models().get(pk=first.pk).description.summary == "Newer"
