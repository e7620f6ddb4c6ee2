import pytest

from generations.assets import store
from generations.lifecycle import actions
from generations.lifecycle.catalogue import Catalogue
from generations.media.inspection import Facts
from generations.models import Asset, Element, Generation, LedgerEntry, Policy
from generations.tools import tool_models, wording
from providers.models import Price, ProviderModel
from tests.support.composer import HTMX, Composer, form_in, press

PICKS = "/admin/generations/toolsettings/"


def dialog(client, prompt):
    return client.post("/compose/improve", {"prompt": prompt}, headers=HTMX)


def test_improving_shows_its_price_pays_once_and_stays_out_of_the_grids(client, team):
    team.connect("pluragen", "kyma")
    page = dialog(client, "A fox\nat <dawn>")
    assert not Generation.objects.exists()
    for _ in range(2):
        waiting = press(client, page, "Improve about $0.000", headers=HTMX)
    made = Generation.objects.get()
    assert "Writing…" in waiting.text
    team.work()
    assert "at &lt;dawn&gt;" in client.get(f"/generations/{made.uid}/words").text
    assert "Use this prompt" in dialog(client, "A fox\r\nat <dawn>").text
    assert "Use this prompt" not in dialog(client, "A hare").text
    assert made.private
    assert LedgerEntry.objects.filter(kind="charge", generation_uid=made.uid).exists()
    for url in ("/", "/gallery", "/compose/recent"):
        assert made.uid not in client.get(url).text, url
        assert "dawn" not in client.get(url).text, url


def test_what_cannot_be_improved_says_why(client, team):
    team.connect("kyma")
    for prompt, why in [(" ", "Write a few words"), ("x" * 4001, "4,000"), ("a\0", "Null")]:
        assert why in dialog(client, prompt).text
    page = dialog(client, "A fox")
    model = ProviderModel.objects.get(slug=form_in(page, "Improve")[1]["model"][0])
    Policy.objects.update(improve_model=model.slug)
    Price.objects.create(model=model, amount=1)
    assert "The price has risen" in press(client, page, "Improve", headers=HTMX).text
    Policy.objects.update(improve_model="kyma/gemma-4-31b")
    assert "now uses Gemma" in press(client, page, "Improve", headers=HTMX).text
    assert not Generation.objects.exists()


def test_names_are_sent_as_they_are_and_come_back_even_if_the_model_drops_them(team, tmp_path):
    team.connect("kyma")
    for name in ("mira", "old town"):
        Element.objects.create(name=name, key=name, text="A secret recipe", owner=team.member)
    model = tool_models.for_text(Catalogue(), "improve")
    made = wording.improve(team.member, model, "@Mira in @Old Town, for me@example.com")
    assert made.prompt == "@Mira in @Old Town, for me@example.com"
    (path := tmp_path / "answer").write_text('"@mira walks at dusk"\n')
    with store.keeping(path, Facts("text/plain", None, None, None)) as blob:
        made.cover = Asset.objects.create(blob=blob, owner=team.member)
    assert wording.answer(made) == "@mira walks at dusk @Old Town"


@pytest.mark.slow
def test_every_able_model_improves_and_describes(served, team):
    team.connect("kyma", "flora", "fal", "openai", "gemini", "openrouter")
    picture, catalogue = team.upload(), Catalogue()
    for model in catalogue.ranked(wording.can_improve, sandbox=False):
        wording.improve(team.member, model, "A fox")
    for model in catalogue.ranked(wording.can_describe, sandbox=False):
        wording.describe(team.member, model, picture)
    team.work()
    assert len(set(Generation.objects.values_list("provider", "tool"))) == 11
    assert [each.model.slug for each in Generation.objects.all() if not wording.answer(each)] == []


def test_a_description_is_as_private_as_its_picture_and_becomes_the_prompt(client, team):
    source = team.finish(private=True)
    url = f"/files/{source.cover.uid}/describe"
    assert client.get(url).status_code == 409
    team.connect("flora")
    page = client.get(url)
    for _ in range(2):
        press(client, page, "Describe about $0.006")
    team.work()
    made = source.children.get()
    assert (made.private, made.inputs.get().asset) == (True, source.cover)
    assert f"action=words&amp;from={made.uid}" in client.get(url).text
    fields = Composer(client, action="words", **{"from": made.uid}).fields
    assert (fields["prompt"], fields["private"]) == ([wording.answer(made)], ["on"])
    client.force_login(team.add("other"))
    assert client.get(f"/generations/{made.uid}/words").status_code == 404


def test_an_admin_picks_each_model_or_none(client, team):
    team.connect("pluragen", "kyma")
    assert "open-improve" in client.get("/").text
    assert client.post(PICKS, {"improve_model": "off"}).status_code in (302, 403)
    assert Policy.current().improve_model == ""
    client.force_login(team.admin)
    assert "valid choice" in client.post(PICKS, {"describe_model": "kyma/glm-4.7-flash"}).text
    client.post(PICKS, {"improve_model": "off", "describe_model": "kyma/gemma-4-31b"})
    assert "open-improve" not in client.get("/").text
    assert dialog(client, "A fox").status_code == 409
    team.connect("openai")
    assert tool_models.for_text(Catalogue(), "describe").slug == "kyma/gemma-4-31b"
    ProviderModel.objects.filter(slug="kyma/gemma-4-31b").update(enabled=False)
    assert tool_models.for_text(Catalogue(), "describe") is None
    assert "not available" in client.get(PICKS).text


def test_a_retry_of_a_text_job_stays_out_of_the_grids_too(client, team):
    team.connect("kyma")
    first = wording.improve(team.member, tool_models.for_text(Catalogue(), "improve"), "A fox")
    actions.cancel(first)
    assert "No text came back" in dialog(client, "A fox").text
    press(client, client.get(first.get_absolute_url()), "Retry")
    assert first.children.get().tool == "improve"
    assert "Writing…" in dialog(client, "A fox").text
