"""The count, families and several models on the prompt bar, and the grid under it."""

import re
from datetime import timedelta

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from generations.forms import picker
from generations.lifecycle.catalogue import Catalogue
from generations.models import Comparison, Generation
from generations.web import cards
from providers.models import Alias, ProviderModel
from tests.support import history
from tests.support.composer import HTMX, Composer, press

PAIR = ["pluragen/5", "pluragen/20"]


def on_button(html):
    return re.search(r'id="price"[^>]*>(.*?)<', html)[1]


def test_the_count_multiplies_the_price_on_the_button_and_the_tiles_that_wait(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set(prompt="A fox", count="4")
    assert composer.send() is None
    assert on_button(composer.page) == "$0.12"
    four = composer.send()
    assert client.get("/").text.count("shimmer") == four.count == 4
    assert composer.set(count="1").send() != four
    for count in ("0", "9", "two", "9" * 5000):
        assert composer.set(count=count).send() is None
        assert "Choose a count from 1 to 8." in composer.page


def test_the_page_follows_a_new_key_a_price_and_a_model_that_is_switched_off(client, team):
    option = '<option value="kyma/recraft-v4"'
    assert option not in client.get("/").text
    team.connect("kyma")
    assert on_button(client.get("/?model=kyma/recraft-v4").text) == "$0.054"
    model = ProviderModel.objects.get(slug="kyma/recraft-v4")
    model.prices.create(amount="0.5")
    assert on_button(page := client.get("/?model=kyma/recraft-v4").text) == "$0.50"
    assert option in page
    admin = Client()
    admin.force_login(team.admin)
    admin.post(
        "/admin/providers/providermodel/", {"action": "switch_off", "_selected_action": model.pk}
    )
    assert option not in client.get("/?model=kyma/flux-2-pro").text


def test_a_family_names_its_route_and_the_most_it_may_cost_and_can_be_a_preset(client, team):
    team.connect("kyma", "flora")
    composer = Composer(client, "any/flux-2-pro").set(prompt="A fox", count="2")
    quote = composer.quote()
    client.post("/presets/new", composer.fields | {"name": "Pair"})
    made = composer.send()
    assert (made.asked_model, made.count) == ("any/flux-2-pro", 2)
    assert on_button(quote) == f"about {made.cost}"
    assert f"Through {made.model.provider_name}; up to $" in quote
    preset = re.search(r'data-preset="(\d+)"', client.get("/presets").text)[1]
    fields = Composer(client, "kyma/recraft-v4").set(count="1").change(preset=preset).fields
    assert (fields["model"], fields["count"]) == (["any/flux-2-pro"], ["2"])


def test_one_models_settings_wait_while_several_are_compared(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set({"seed": "7"}, prompt="A fox", count="3")
    composer.change(model=PAIR).set(shape="16:9").quote()
    assert Composer(client).fields["model"] == PAIR
    for _ in range(2):
        sent = client.post("/compare/", composer.fields, headers=HTMX)
    assert Comparison.objects.get().get_absolute_url() in sent.text
    assert [g.options for g in Generation.objects.all()] == [{"aspect_ratio": "16:9"}] * 2
    fields = composer.change(model="pluragen/5", compare="off").fields
    kept = [fields[name] for name in ("option.seed", "option.aspect_ratio", "count")]
    assert kept == [["7"], ["16:9"], ["3"]]


def test_a_page_of_the_grid_does_not_end_inside_a_comparison(client, team):
    team.connect("pluragen")
    history.many(team.member, 1)
    Composer(client).set(prompt="A fox").change(model=PAIR).send()
    history.many(team.member, cards.PAGE - 1)
    page = client.get("/").context
    assert [group.card.generation.model.slug for group in page["rows"][-1].groups] == PAIR
    assert len(client.get("/", {"before": page["older"]}).context["rows"]) == 1


def test_a_tiles_buttons_are_answered_with_tiles(client, team):
    team.generate()
    assert 'class="tile"' in press(client, client.get("/"), "Cancel", headers=HTMX).text


def test_the_picker_gives_a_family_the_time_and_sample_of_work_that_is_on_show(client, team):
    team.connect("kyma", "flora")
    kyma, flora = (
        ProviderModel.objects.get(slug=slug) for slug in ("kyma/flux-2-pro", "flora/t2i-flux-2-pro")
    )

    def ran(author, model, seconds, **fields):
        end = timezone.now()
        times = {"started_at": end - timedelta(seconds=seconds), "finished_at": end}
        return history.pictured(author, using=model, **times, **fields)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get("/compose/models")
        return len(captured)

    ran(team.admin, kyma, 10)
    queries()
    few = queries()
    ran(team.member, flora, 20)
    shown = ran(team.member, kyma, 90)
    ran(team.member, kyma, 500, private=True)
    ran(team.member, flora, 500, trashed_at=timezone.now())
    ran(team.member, flora, 500, sandbox=True)
    recent, pictures, *_ = picker.tasks(team.admin, Catalogue())
    (choice,) = recent.choices
    assert (choice.entry.model.slug, choice.seconds) == ("any/flux-2-pro", 20)
    assert choice.sample == shown.cover
    assert choice in pictures.choices
    assert queries() == few
    listed = re.findall(r'data-model="(.*?)"', client.get("/compose/models").text)
    assert set(listed) >= {"any/flux-2-pro", *Catalogue().entries}


def test_an_address_names_a_model_in_any_way_and_an_unknown_one_changes_nothing(client, team):
    team.connect("pluragen", "kyma")
    Alias.objects.create(name="house", model_id="pluragen/5")
    assert Composer(client, "recraft-v4").fields["model"] == ["kyma/recraft-v4"]
    Composer(client, "house").quote()
    composer = Composer(client, "no-such")
    assert composer.fields["model"] == ["pluragen/5"]
    assert "There is no model “no-such”" in composer.page
