import json

from generations.models import Generation
from tests.support.composer import HTMX, Composer, press, tile_menu


def with_seed_of(client, asset):
    return Composer(client, action="seed", asset=asset.uid, **{"from": asset.generation.uid})


def test_run_again_gives_a_new_picture_and_use_this_seed_the_same_one(client, team):
    source = team.finish("pluragen/5")
    page = tile_menu(client)
    assert f"action=seed&amp;from={source.uid}&amp;asset={source.cover.uid}" in page.text
    press(client, page, "Run again")
    composer = with_seed_of(client, source.cover)
    assert source.cover.thumbnail_url in composer.page.partition("Already made")[0]
    composer.send()
    team.work()
    first, again, same = (each.cover for each in Generation.objects.order_by("id"))
    assert (same.seed, same.blob_id) == (first.seed, first.blob_id)
    assert again.seed != first.seed
    assert again.blob_id != first.blob_id


def test_a_repeat_is_paid_for_only_after_its_warning_was_on_show(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set({"seed": "7"}, prompt="A fox")
    first = composer.send()
    assert composer.send() == first
    assert composer.send(key="another") is None
    assert "Already being made" in composer.page
    assert composer.send() != first
    assert "Already" not in composer.set({"seed": "8"}).quote()
    assert "Already" in composer.set({"seed": "7"}).quote()


def test_a_retry_of_what_has_since_been_made_shows_that_first(client, team):
    team.generate("pluragen/5", options={"seed": 7})
    press(client, client.get("/"), "Cancel")
    team.finish("pluragen/5", options={"seed": 7})
    response = press(client, client.get("/"), "Retry", headers=HTMX)
    assert "Already made" in client.get(response["HX-Redirect"]).text
    assert Generation.objects.count() == 2


def test_another_programs_prompt_and_seed_go_to_the_model_on_the_form(client, team):
    team.connect("pluragen")

    def dropped(model, seed):
        recipe = {"prompt": "A hare", "options": {"seed": seed}, "source": "ComfyUI"}
        composer = Composer(client, model).change(recipe=json.dumps(recipe))
        assert (composer.fields["model"], composer.fields["prompt"]) == ([model], ["A hare"])
        return composer

    assert f"cannot take the seed {2**64 - 1}." in dropped("pluragen/5", 2**64 - 1).page
    assert "cannot take the seed 42." in dropped("pluragen/20", 42).page
    assert dropped("pluragen/5", 42).fields["option.seed"] == ["42"]
