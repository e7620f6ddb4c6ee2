from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from generations.lifecycle import creation
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import Asset, Generation, LedgerEntry
from providers.models import Credential, ProviderModel

FOX = Request("pluragen/20", "A fox")


def faults(team, *args, **kwargs):
    with pytest.raises(InvalidRequest) as raised:
        team.generate(*args, **kwargs)
    assert not LedgerEntry.objects.filter(kind="hold").exclude(job_id__in=sent()).exists()
    return raised.value.fields


def sent():
    return Generation.objects.filter(status="succeeded").values("jobs")


def test_simultaneous_requests_with_one_key_make_one_generation(transactional_db, team):
    def create(member):
        try:
            return creation.create(member, FOX, idempotency_key="once").uid
        finally:
            connection.close()

    team.connect("pluragen")
    with ThreadPoolExecutor(10) as pool:
        assert len(set(pool.map(create, [team.member] * 10))) == 1
    assert LedgerEntry.objects.count() == 1


def test_a_key_belongs_to_one_member_and_one_request(team):
    team.connect("pluragen")
    first = creation.create(team.member, FOX, idempotency_key="k")
    assert creation.create(team.admin, FOX, idempotency_key="k") != first
    with pytest.raises(creation.KeyReused):
        creation.create(team.member, Request("pluragen/20", "A hare"), idempotency_key="k")
    ProviderModel.objects.update(enabled=False)
    assert creation.create(team.member, FOX, idempotency_key="k") == first


@pytest.mark.any_database
def test_a_viewer_cannot_spend(team):
    with pytest.raises(creation.MayNotSpend):
        team.generate(by=team.add("viewer", role="viewer"))


@pytest.mark.any_database
def test_every_fault_is_named_at_its_field(team):
    options, inputs = {"aspect_ratio": "7:5", "colour": "red"}, {"pose": [team.upload()]}
    found = faults(team, "pluragen/20", " \n", options=options, inputs=inputs)
    assert set(found) == {"prompt", "options.aspect_ratio", "options.colour", "inputs.pose"}


@pytest.mark.parametrize("prompt", ["a\x00b", "a\ud800b", "x" * 1201])
@pytest.mark.postgres
def test_a_prompt_that_cannot_be_sent_is_refused(team, prompt):
    assert set(faults(team, "imaginer/recraft-v4", prompt)) == {"prompt"}


@pytest.mark.parametrize(
    ("model", "count"),
    [("flux-2-pro", 11), ("flux-kontext-pro", 0), ("flux-kontext-pro", 2), ("recraft-v4", 1)],
)
@pytest.mark.any_database
def test_references_that_would_be_ignored_or_missed_are_refused(team, model, count):
    inputs = {"image": [team.upload()] * count}
    assert set(faults(team, f"kyma/{model}", inputs=inputs)) == {"inputs.image"}


@pytest.mark.any_database
def test_a_colleagues_private_output_is_no_input(team):
    output = team.finish(private=True, by=team.add("colleague")).outputs.get()
    assert "There is no file" in faults(team, inputs={"image": [output]})["inputs.image"]


@pytest.mark.parametrize(
    ("model", "address", "reason"),
    [
        ("pixazo/flux-dev-edit", "http://127.0.0.1:8000", "is a local address"),
        ("pixazo/flux-dev-edit", "https://192.168.1.4", "is a local address"),
        ("kyma/flux-kontext-pro", "http://studio.example.com", "is not HTTPS"),
    ],
)
@pytest.mark.any_database
def test_inputs_that_the_provider_could_not_fetch_are_refused_before_any_charge(
    team, settings, model, address, reason
):
    team.connect(model.partition("/")[0])
    Credential.objects.update(base_url="https://provider.invalid")
    settings.PUBLIC_URL = address
    message = faults(team, model, inputs={"image": [team.upload()]})["inputs.image"]
    assert reason in message
    assert "STUDIO_PUBLIC_URL" in message


@pytest.mark.any_database
def test_an_outputs_own_link_serves_while_it_is_good(team):
    output = team.finish().outputs.get()
    team.connect("kyma")
    Credential.objects.update(base_url="https://provider.invalid")
    link, inputs = "https://results.invalid/fox.png", {"image": [output]}
    Asset.objects.update(source_url=link, source_expires_at=timezone.now() + timedelta(minutes=5))
    assert faults(team, "kyma/flux-kontext-pro", inputs=inputs)
    Asset.objects.update(source_expires_at=timezone.now() + timedelta(days=1))
    assert team.generate("kyma/flux-kontext-pro", inputs=inputs).status == "queued"
