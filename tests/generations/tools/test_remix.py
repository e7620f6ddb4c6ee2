import re

import pytest

from generations.lifecycle.catalogue import Catalogue
from generations.models import Generation
from generations.tools import remix
from providers.models import ProviderModel
from tests.support import history
from tests.support.composer import HTMX, Composer, press, tile_menu


def offered(client, generation):
    page = client.get(generation.get_absolute_url())
    labels = re.findall(r'class="offer".*?</svg>([A-Za-z ]+)', page.text)
    return [label.strip() for label in labels]


def opened(client, action, generation):
    return Composer(client, action=action, asset=generation.cover.uid, **{"from": generation.uid})


def test_only_what_an_enabled_model_can_do_is_offered(client, team):
    source = team.finish("imaginer/gpt-image-2")
    always = ["Reuse settings", "Run again", "Use as reference", "Crop"]
    assert offered(client, source) == always
    team.connect("pluragen", "pixazo", "kyma")
    more = {"Edit an area", "Upscale", "Remove background", "Animate", "Extend", "Describe"}
    assert set(offered(client, source)) == {*always, *more}
    ProviderModel.objects.filter(described__purpose="upscale").update(enabled=False)
    assert "Upscale" not in offered(client, source)


@pytest.mark.parametrize("provider", ["fal", "replicate"])
def test_a_marketplaces_models_are_offered_for_their_task(client, team, provider):
    source = team.finish("imaginer/gpt-image-2")
    team.connect(provider)
    offers = {offer.action: offer for offer in remix.uses_of(Catalogue(), source, source.cover)}
    tasks = [offers[action].model.description.task for action in ("area", "upscale", "cutout")]
    assert tasks == ["fill", "upscale", "remove_background"]
    page = client.get(source.get_absolute_url())
    for button in ("Upscale", "Remove background"):
        press(client, page, button)
    team.work()
    assert [each.status for each in source.children.all()] == ["succeeded"] * 2


def test_a_lora_that_was_trained_is_used_with_its_trigger_word(client, team):
    trainer, pictures = "fal/fal-ai/flux-lora-fast-training", {"image": [team.upload()]}
    team.connect("replicate")
    training = team.finish(trainer, "", options={"trigger_word": "inkwash"}, inputs=pictures)
    assert "Use this LoRA" in offered(client, training)
    composer = opened(client, "lora", training)
    assert composer.fields["prompt"] == ["inkwash "]
    made = composer.set(prompt="inkwash fox").send()
    team.work()
    made.refresh_from_db()
    assert (made.model.slug, made.status) == ("fal/fal-ai/flux-lora", "succeeded")
    assert made.inputs.get(key="lora").asset == training.cover
    assert '"loras"' in made.jobs.get().body


def test_a_variation_changes_only_the_seed_and_a_resent_one_pays_once(client, team):
    source = team.finish("pluragen/5", options={"seed": 1, "aspect_ratio": "16:9"})
    page = tile_menu(client)
    for _ in range(2):
        press(client, page, "Vary $0.03", headers=HTMX)
    varied = source.children.get()
    assert varied.options["seed"] != 1
    assert (varied.prompt, varied.options["aspect_ratio"]) == (source.prompt, "16:9")


@pytest.mark.parametrize(
    ("button", "model"),
    [("Upscale $0.02", "pluragen/7"), ("Remove background $0.01", "pluragen/9")],
)
def test_one_click_sends_a_private_result_privately(client, team, button, model):
    source = team.finish(private=True)
    response = press(client, tile_menu(client), button)
    made = source.children.get()
    assert response["Location"] == made.get_absolute_url()
    assert (made.model.slug, made.private, made.inputs.get().asset) == (model, True, source.cover)


def test_a_button_never_spends_on_another_model_than_the_one_it_priced(client, team):
    team.finish()
    page = tile_menu(client)
    ProviderModel.objects.filter(slug="pluragen/7").update(enabled=False)
    assert press(client, page, "Upscale $", headers=HTMX).status_code == 409
    assert Generation.objects.count() == 1


def test_reuse_fills_in_everything_and_spends_nothing(client, team):
    reference = team.upload()
    source = team.finish(options={"aspect_ratio": "9:16"}, inputs={"image": [reference]})
    composer = opened(client, "reuse", source)
    assert Generation.objects.count() == 1
    made = composer.send()
    assert (made.prompt, made.options, made.parent) == (source.prompt, source.options, source)
    assert made.inputs.get().asset == reference
    assert Composer(client).set(prompt="Something else").send().parent is None


@pytest.mark.parametrize(("action", "kind"), [("reference", "image"), ("animate", "video")])
def test_a_result_goes_to_a_model_that_takes_it_and_stays_private(client, team, action, kind):
    source = team.finish("pluragen/5", private=True)
    Composer(client, "pluragen/5").set(prompt="Not sent yet").quote()
    made = opened(client, action, source).send()
    assert (made.kind, made.prompt, made.private) == (kind, "Not sent yet", True)
    assert (made.parent, made.inputs.get().asset) == (source, source.cover)


def test_a_colleagues_private_work_cannot_be_remixed(client, team):
    secret = team.finish(by=team.admin, private=True)
    assert client.get("/", {"from": secret.uid}).status_code == 404
    assert client.post(f"/generations/{secret.uid}/make", {"action": "again"}).status_code == 404


@pytest.mark.parametrize("action", ["reuse", "seed", "reference", "area", "animate"])
def test_a_remix_of_shared_work_leaves_private_on(client, team, action):
    source = team.finish("pluragen/5")
    team.connect("pixazo")
    Composer(client).set(private="on").quote()
    assert opened(client, action, source).fields["private"] == ["on"]


def shaped(team, size):
    return history.made(team.member, blobs=[history.blob(history.png(size))])


@pytest.mark.parametrize(("size", "asked"), [((64, 64), "square_hd"), ((96, 64), "1152x768")])
def test_an_area_is_edited_in_its_pictures_own_shape(client, team, size, asked):
    team.connect("fal")
    ProviderModel.objects.filter(slug="fal/fal-ai/flux-pro/v1/fill").update(enabled=False)
    assert opened(client, "area", shaped(team, size)).fields["option.image_size"] == [asked]


def test_animate_takes_the_last_video_model_and_the_pictures_shape(client, team):
    veo, tall = "replicate/google/veo-3.1-fast", shaped(team, (54, 96))
    team.connect("pluragen")
    team.generate(veo, inputs={"image": [tall.cover]})
    team.generate("pluragen/5")
    fields = opened(client, "animate", tall).fields
    assert (fields["model"], fields["option.aspect_ratio"]) == ([veo], ["9:16"])
    assert "It has no 1:1" in opened(client, "animate", shaped(team, (64, 64))).page

    kling = "replicate/kwaivgi/kling-v4.0"
    Composer(client, kling).set({"duration": "10"}).quote()
    fields = opened(client, "animate", tall).fields
    assert (fields["model"], fields["option.duration"]) == ([kling], ["10"])


def test_reuse_keeps_files_that_were_never_sent_and_only_those(client, team):
    source, picture = team.finish(), team.upload()
    Composer(client, "pluragen/20").attach("image", picture).quote()
    composer = opened(client, "reuse", source)
    assert "Your files are still attached" in composer.page
    made = composer.set(prompt="Something else").send()
    assert (made.inputs.get().asset, made.parent) == (picture, None)
    assert "input.image" not in opened(client, "reuse", source).fields
