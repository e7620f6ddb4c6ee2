from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from generations.models import Generation
from providers.models import Price, ProviderModel
from tests.support import pictures
from tests.support.composer import HTMX, Composer

PROVIDERS = ("pluragen", "imaginer", "pixazo", "kyma", "flora")


def test_a_plain_post_reaches_the_provider_with_only_what_was_changed(client, team, sandbox):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set(
        {"aspect_ratio": "16:9", "guidance": "3,5", "seed": "7"}, prompt="Two\r\nlines"
    )
    generation = composer.send()
    team.work()
    assert generation.options == {"aspect_ratio": "16:9", "seed": 7}
    assert [job.prompt for job in sandbox.jobs()] == ["Two\nlines"]


def test_a_boolean_can_be_sent_false(client, team):
    team.connect("pixazo")
    composer = Composer(client, "pixazo/flux-dev").set(prompt="A fox")
    composer.set({"enable_safety_checker": "false"})
    assert composer.send().options == {"enable_safety_checker": False}


def test_the_first_model_makes_pictures_from_text_at_a_known_price(client, team):
    team.connect(*PROVIDERS)
    generation = Composer(client).set(prompt="A fox").send()
    assert (generation.kind, generation.model.description.purpose) == ("image", "create")
    assert generation.cost is not None


def test_every_error_shows_at_once_and_nothing_typed_is_lost(client, team):
    team.connect("pluragen")
    typed = {"guidance": "99", "seed": "lucky", "negative_prompt": "<b>fog</b>"}
    composer = Composer(client, "pluragen/5").set(typed, prompt=" ", private="on")
    assert composer.send() is None
    for message in ("Write a prompt.", "Use 10 or less.", "Enter a whole number."):
        assert message in composer.page
    assert {key: composer.fields[f"option.{key}"][0] for key in typed} == typed
    assert "private" in composer.fields
    assert "<b>fog" not in composer.page
    assert not Generation.objects.exists()


def test_a_resent_form_makes_one_generation_and_a_changed_one_another(client, team):
    team.connect("pluragen")
    composer = Composer(client).set(prompt="A fox")
    first = composer.send()
    assert composer.send() == first
    assert composer.set(prompt="A hare").send() != first
    Composer(client).set(prompt="A fox").send()
    assert Generation.objects.count() == 3


def test_a_resent_form_with_a_file_makes_one_generation(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/20").set(prompt="A fox")
    for _ in range(2):
        made = composer.send(**{"upload.image": SimpleUploadedFile("a.png", pictures.picture())})
    assert Generation.objects.get() == made
    assert made.inputs.get().asset.name == "a.png"


def test_choosing_another_model_without_scripts_shows_its_price_first(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/20").set(prompt="A fox", model="pluragen/5")
    assert composer.send() is None
    assert "Nothing is sent yet" in composer.page
    assert composer.send().model.slug == "pluragen/5"


def test_a_model_that_was_switched_off_is_never_replaced_silently(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/5").set(prompt="A fox")
    ProviderModel.objects.filter(slug="pluragen/5").update(enabled=False)
    assert composer.send() is None
    assert "switched Text to Image off" in composer.page
    assert composer.fields["prompt"] == ["A fox"]
    assert client.post("/", {"prompt": "No model named"}).status_code != 302


def test_the_quote_follows_the_options_and_the_budget(client, team):
    team.connect("kyma", "imaginer")
    team.member.monthly_budget = Decimal("0.20")
    team.member.save()
    composer = Composer(client, "kyma/recraft-v4").set(prompt="A fox")
    assert "$0.054" in composer.quote()
    assert "$0.20 left" in composer.quote()
    assert "$0.216" in composer.set({"n": "4"}).quote()
    assert "Only $0.20 left" in composer.quote()
    assert composer.send() is None
    assert "is left of your monthly budget" in composer.page

    composer.change(model="imaginer/gpt-image-2")
    assert "Price unknown" in composer.quote()
    assert "$0.25 fallback" in composer.quote()
    model = ProviderModel.objects.get(slug="imaginer/gpt-image-2")
    Price.objects.create(model=model, options={"quality": "medium"}, amount=1650, currency="IDR")
    quote = composer.set({"quality": "medium"}).quote()
    assert "Rp 1,650" in quote
    assert "≈ $0.10" in quote


def test_a_shape_outlasts_a_model_that_can_only_come_near_it(client, team):
    team.connect("pluragen", "imaginer")
    composer = Composer(client, "pluragen/5").set({"aspect_ratio": "16:9"}, prompt="A fox")
    composer.change(model="imaginer/gpt-image-1.5")
    assert composer.fields["option.ratio"] == ["3:2"]
    assert "has no 16:9. The nearest is 3:2." in composer.page
    composer.change(model="pluragen/7").change(model="pluragen/20")
    assert composer.fields["option.aspect_ratio"] == ["16:9"]
    assert composer.fields["prompt"] == ["A fox"]
    composer.set({"aspect_ratio": "1:1"}).change(model="pluragen/5")
    assert composer.fields["option.aspect_ratio"] == ["1:1"]


def test_a_model_that_ignores_the_prompt_keeps_it_for_later(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/7").set(prompt="Later").attach("image", team.upload())
    assert composer.send().prompt == ""
    assert Composer(client).fields["prompt"] == ["Later"]


def test_the_draft_is_remembered_for_its_member_alone(client, team):
    team.connect("pluragen")
    Composer(client, "pluragen/5").set({"seed": "12"}, prompt="\nHalf a thought").quote()
    fields = Composer(client).fields
    remembered = [fields[name] for name in ("model", "prompt", "option.seed")]
    assert remembered == [["pluragen/5"], ["\nHalf a thought"], ["12"]]
    client.force_login(team.admin)
    assert Composer(client).fields["prompt"] == [""]


def test_a_site_without_models_says_what_to_do(client, team):
    assert "Ask an admin to add" in client.get("/").text
    assert "A fox" in client.post("/", {"prompt": "A fox"}).text
    client.force_login(team.admin)
    assert "Add a key" in client.get("/").text


def test_a_viewer_is_told_why_there_is_no_form_and_cannot_send_one(client, team):
    team.connect("pluragen")
    client.force_login(team.add("vera", role="viewer"))
    assert "ask an admin to make you a member" in client.get("/").text
    assert client.post("/", {"model": "pluragen/20", "prompt": "A fox"}).status_code == 403
    assert not Generation.objects.exists()


def test_odd_values_never_break_a_page(client, team):
    odd = "9" * 5000 + "\0"
    generation = team.finish("pluragen/5")
    names = "key shape parent prompt mask mask_of switch add to name asset job option.seed"
    odd_fields = dict.fromkeys([*names.split(), f"option.{odd}", f"input.{odd}"], odd)
    paths = ["/", "/compose/change", "/compose/draft", "/compose/files/arrange", "/presets/new"]
    for path in [*paths, f"/generations/{generation.uid}/make"]:
        for name in ("action", "model", "shown", "preset", "recipe"):
            fields = {"model": "pluragen/5", **odd_fields, name: odd}
            assert client.post(path, fields, headers=HTMX).status_code < 500
    query = dict.fromkeys(["model", "prompt", "before", "cards", "q", "kind", "cursor"], odd)
    for path in ("/", "/cards", "/compose/files/pick"):
        assert client.get(path, query).status_code < 500
