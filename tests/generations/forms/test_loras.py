import json
from importlib import import_module

import pytest
from django.apps import apps

from generations.forms.loras import Lora
from generations.media.errors import UnusableFile
from generations.models import Asset, Blob, Generation
from providers.description import LORA_TYPES, Input, Option
from providers.models import ProviderModel
from tests.support.composer import HTMX, Composer

HEADER = json.dumps({"w": {"dtype": "F32", "shape": [1], "data_offsets": [0, 4]}}).encode()
WEIGHTS = len(HEADER).to_bytes(8, "little") + HEADER + bytes(4)


@pytest.fixture
def client(client, team):
    client.force_login(team.member)
    return client


def train(team, word, **rest):
    """Finished work with a picture, a trigger word, and weights as its output."""
    picture, weights = team.upload(by=rest.get("by")), team.upload(WEIGHTS, "w", by=rest.get("by"))
    training = team.generate("flora/t2i-flux-2-pro", **rest)
    training.inputs.create(key="image", asset=picture)
    Generation.objects.filter(pk=training.pk).update(options={"trigger_word": word})
    Asset.objects.filter(pk=weights.pk).update(generation=training)
    return Asset.objects.get(pk=weights.pk)


def offered(client, words=""):
    page = client.get("/compose/files/pick", {"kind": "lora", "q": words})
    return [lora.asset for lora in page.context["loras"]]


def test_trained_and_uploaded_loras_are_offered_and_searched(client, team):
    trained, uploaded = train(team, "inkwash"), team.upload(WEIGHTS, "Clay.safetensors")
    team.upload(WEIGHTS, "theirs.safetensors", by=team.add("other"))
    assert offered(client) == [uploaded, trained]
    assert (offered(client, "INK"), offered(client, "clay")) == ([trained], [uploaded])
    assert (Lora(trained).name, Lora(trained).cover.name) == ("inkwash", "reference.png")
    Generation.objects.update(trashed_at=trained.created_at)
    assert offered(client) == [uploaded]


def test_a_lora_that_is_cut_short_is_refused(team):
    with pytest.raises(UnusableFile, match="LoRA file is damaged"):
        team.upload(WEIGHTS[:-1], "clay.safetensors")


@pytest.mark.postgres
def test_a_lora_stored_as_an_unknown_file_is_offered_after_the_upgrade(client, team):
    trained = train(team, "inkwash")
    Blob.objects.filter(pk=trained.blob_id).update(media_type="application/octet-stream")
    upgrade = import_module("generations.migrations.0013_trained_loras").name_the_format
    upgrade(apps, None)
    assert offered(client) == []
    model = trained.generation.model
    ProviderModel.objects.filter(pk=model.pk).update(
        described=model.described | {"purpose": "train"}
    )
    upgrade(apps, None)
    assert offered(client) == [trained]


def test_another_members_private_lora_is_not_offered(client, team):
    train(team, "secret", by=team.add("other"), private=True)
    assert offered(client) == []


def test_a_lora_is_sent_with_its_strength(client, team):
    team.connect("flora")
    model = ProviderModel.objects.get(slug="flora/t2i-flux-2-pro")
    slot = Input(key="lora", label="LoRA", role="lora", media_types=LORA_TYPES)
    strength = Option(key="scale", type="number", label="Strength", default=1, role="lora_scale")
    described = model.description.model_copy(update={"inputs": (slot,), "options": (strength,)})
    ProviderModel.objects.filter(pk=model.pk).update(described=described.model_dump(mode="json"))
    lora, composer = team.upload(WEIGHTS, "clay.safetensors"), Composer(client, model.slug)
    placed = client.post(
        "/compose/files/arrange", composer.fields | {"add": lora.uid}, headers=HTMX
    )
    assert f'name="input.lora" value="{lora.uid}"' in placed.text
    made = composer.attach("lora", lora).set({"scale": "0,7"}, prompt="A fox").send()
    assert (made.options, made.inputs.get(key="lora").asset) == ({"scale": 0.7}, lora)
