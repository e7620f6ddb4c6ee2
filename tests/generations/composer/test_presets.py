import re

from generations.models import Preset
from tests.support.composer import Composer


def save(composer, name, **fields):
    return composer.client.post("/presets/new", composer.fields | {"name": name, **fields})


def test_a_preset_brings_back_its_model_and_options_and_keeps_the_prompt(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set({"seed": "3"}, prompt="Not kept")
    save(composer, "Wide")
    save(composer.set({"aspect_ratio": "16:9"}), " Wide ")
    fresh = Composer(client, "pluragen/20").set(prompt="A fox")
    made = fresh.change(preset=Preset.objects.get().pk).send()
    assert (made.model.slug, made.prompt) == ("pluragen/5", "A fox")
    assert made.options == {"aspect_ratio": "16:9", "seed": 3}


def test_a_preset_needs_a_name_and_valid_options(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5")
    assert "a name" in save(composer, " ").text
    assert "Guidance: Use 10 or less." in save(composer.set({"guidance": "11"}), "Hot").text
    assert not Preset.objects.exists()


def test_colleagues_can_use_a_team_preset_and_only_an_admin_can_delete_it(client, team):
    team.connect("pluragen")
    composer = Composer(client).set(prompt="House style")
    save(composer, "Mine alone", with_prompt="on")
    save(composer, "Ours", team="on", with_prompt="on")
    mine, ours = Preset.objects.order_by("id")

    client.force_login(team.add("colleague"))
    listed = client.get("/presets").text
    assert ("Ours" in listed, "Mine alone" in listed) == (True, False)
    assert Composer(client).change(preset=mine.pk).fields["prompt"] == [""]
    assert Composer(client).change(preset=ours.pk).fields["prompt"] == ["House style"]
    client.post(f"/presets/{ours.pk}/delete")
    assert Preset.objects.count() == 2

    client.force_login(team.admin)
    for preset in (mine, ours):
        client.post(f"/presets/{preset.pk}/delete")
    assert list(Preset.objects.all()) == [mine]


def test_recent_prompts_are_ones_own_newest_first_and_each_once(client, team):
    for prompt in ("A fox", "A hare", "A fox"):
        team.generate(prompt=prompt)
    team.generate(prompt="Theirs", by=team.admin)
    listed = re.findall(r'data-prompt="(.*?)"', client.get("/compose/recent").text)
    assert listed == ["A fox", "A hare"]
