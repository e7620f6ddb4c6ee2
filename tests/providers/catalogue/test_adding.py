import io
import struct
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from generations.lifecycle.validation import InvalidRequest
from generations.models import Policy
from generations.money.quote_totals import Total
from providers import catalogue, routing
from providers.models import ProviderModel
from tests.support.admin import words

SPEECH = "fal/fal-ai/minimax/speech-02-hd"
ADD = "/admin/providers/providermodel/add/"
HEADER = b'{"a": {"dtype": "U8", "shape": [1], "data_offsets": [0, 1]}}'
WEIGHTS = struct.pack("<Q", len(HEADER)) + HEADER + b"\0"


def addmodel(slug):
    call_command("addmodel", slug, stdout=(out := io.StringIO()))
    return out.getvalue()


def offered(slug):
    return routing.available_models().filter(slug=slug).exists()


def test_an_added_model_works_with_its_nested_options(team, sandbox):
    team.connect("fal")
    assert not offered(SPEECH)

    assert f"Added {SPEECH}." in addmodel(SPEECH)
    assert "is there already" in addmodel(SPEECH)
    done = team.finish(SPEECH, "Hello", options={"voice_setting": {"speed": 1.5}})

    assert done.status == "succeeded"
    assert sandbox.jobs()[0].ignored == []


def test_a_listed_model_of_a_provider_with_no_schemas_is_there_already(team):
    team.connect("kyma")

    assert "is there already" in addmodel("kyma/recraft-v4")


@pytest.mark.parametrize(
    ("slug", "message"),
    [
        ("flux", "is not PROVIDER/ID"),
        ("pluragen/20", "Add a credential for Pluragen first"),
        ("kyma/nothing", "Kyma lists no such model"),
        ("fal/a\0b/c", "control characters"),
        ("fal/nobody/nothing", "Cannot add fal/nobody/nothing"),
        ("fal/sandbox/free-form", "It needs “.+”, which has no stated shape"),
    ],
)
def test_a_model_that_cannot_be_added_says_why(team, slug, message):
    team.connect("fal" if slug.startswith("fal/") else "kyma")

    with pytest.raises(CommandError, match=message):
        addmodel(slug)
    assert not offered(slug.replace("\0", ""))


def test_an_added_model_lasts_as_long_as_its_provider_has_it(team, sandbox):
    credential = team.connect("fal")
    addmodel(SPEECH)

    catalogue.refresh(credential)
    assert offered(SPEECH)

    sandbox.configure("fal", hide_models=[SPEECH.removeprefix("fal/")])
    catalogue.refresh(credential)
    assert not offered(SPEECH)

    sandbox.configure("fal", hide_models=[])
    assert team.connect("fal").offerings.filter(model__slug=SPEECH).exists()


def test_an_added_model_stays_while_it_cannot_be_described(team, sandbox):
    credential = team.connect("fal")
    addmodel(SPEECH)
    broken = {"endpoint_id": SPEECH.removeprefix("fal/"), "openapi": {"error": {"message": "Busy"}}}
    sandbox.configure("fal", add_models=[broken | {"metadata": {"status": "active"}}])

    catalogue.refresh(credential)

    assert offered(SPEECH)
    assert "Skipped fal-ai/minimax/speech-02-hd" in credential.catalogue_message


def test_an_admin_finds_a_model_adds_it_and_prices_it_by_the_character(team, site):
    team.connect("fal")
    page = site.get(ADD, {"provider": "fal", "q": "minimax"})
    assert f'value="{SPEECH}"' in page.text

    page = site.post(ADD, {"model": SPEECH}, follow=True)
    price = {"prices-0-amount": "0.5", "prices-0-unit": "character"}
    page = site.submit(page, "providermodel_form", **price)

    assert "$0.50 for 1,000 characters Your price" in words(page)
    model, total = ProviderModel.objects.get(slug=SPEECH), Total(Policy.current())
    shown = [total.add(model, {}, "a" * length).usd.amount for length in (100, 3000)]
    assert shown == [Decimal("0.05"), Decimal("1.5")]
    assert team.generate(SPEECH, "a" * 3000).jobs.get().entries[-1].amount == Decimal("1.5")


def test_a_refusal_keeps_the_admins_search(team, site):
    team.connect("fal")

    page = site.post(f"{ADD}?provider=fal&q=minimax", {"model": "fal/a/b"}, follow=True)

    assert "Cannot add fal/a/b" in words(page)
    assert f'value="{SPEECH}"' in page.text


def test_only_an_admin_adds_a_model(team, client):
    team.connect("fal")
    client.force_login(team.member)

    client.post(ADD, {"model": SPEECH})

    assert not offered(SPEECH)


def test_a_price_of_zero_is_known_and_holds_nothing(team, site):
    team.connect("imaginer")
    model = ProviderModel.objects.get(slug="imaginer/nano-banana-2")
    address = f"/admin/providers/providermodel/{model.pk}/change/"

    site.submit(address, "providermodel_form", **{"prices-0-amount": "0"})

    hold = team.generate(model.slug).jobs.get().entries[-1]
    assert (hold.amount, hold.basis) == (0, "estimate")


def test_a_trained_lora_goes_to_a_model_that_takes_one(team, sandbox):
    trained = team.finish("fal/fal-ai/flux-lora-fast-training", inputs={"image": [team.upload()]})
    lora = trained.outputs.get(blob__media_type="application/x-safetensors")

    done = team.finish("fal/fal-ai/flux-lora", inputs={"lora": [lora]}, options={"lora_scale": 0.7})

    assert done.status == "succeeded"
    assert '"scale": 0.7' in done.jobs.get().body.replace('":0', '": 0')
    assert sandbox.jobs()[-1].ignored == []


def test_an_uploaded_lora_is_used_and_cannot_be_named_twice(team):
    slug = "replicate/black-forest-labs/flux-dev-lora"
    inputs = {"lora": [team.upload(WEIGHTS, "fox.safetensors")]}

    assert team.finish(slug, inputs=inputs).status == "succeeded"
    with pytest.raises(InvalidRequest, match="takes one LoRA"):
        team.generate(slug, inputs=inputs, options={"lora_weights": "someone/else"})
    with pytest.raises(InvalidRequest, match="not PNG"):
        team.generate(slug, inputs={"lora": [team.upload()]})


def test_image_stands_for_the_first_picture(team):
    generation = team.generate("fal/fal-ai/esrgan", inputs={"image": [team.upload()]})

    assert generation.inputs.get().key == "image_url"
