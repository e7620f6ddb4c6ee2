from decimal import Decimal

import pytest
from django.urls import reverse

from generations.models import Comparison, Contender, Generation
from providers.models import Price, ProviderModel
from tests.support.batches import hidden, words

PAIR = ["pluragen/5", "pluragen/20"]


@pytest.fixture(autouse=True)
def _signed_in(team, client):
    team.connect("pluragen")
    client.force_login(team.member)


def quote(client, **fields):
    return client.post(reverse("compare_quote"), {"model": PAIR, "prompt": "A fox"} | fields)


def compare(client, **fields):
    shown = hidden(quote(client, **fields), "agreed")
    data = {"model": PAIR, "prompt": "A fox", "key": "k", **shown} | fields
    return client.post(reverse("compare"), data, follow=True)


def pick(client, generation):
    url = reverse("comparison_pick", args=[Comparison.objects.get().uid])
    return client.post(url, {"winner": generation.uid if generation else ""})


def winners():
    return [contender.generation for contender in Contender.objects.filter(won=True)]


def test_the_total_names_unknown_prices_and_converts_rupiah(team, client):
    team.connect("imaginer")
    model = ProviderModel.objects.get(slug="imaginer/gpt-image-2")
    Price.objects.create(model=model, amount=1650, currency="IDR")
    team.member.monthly_budget = 5
    team.member.save()
    said = words(quote(client, model=["pluragen/5", model.slug, "imaginer/recraft-v4"]))
    assert "$0.13 + unknown in all" in said
    assert "No price for Recraft V4. At the fallback of $0.25 a result, budgets count $0.38" in said
    assert "Rp 1,650" in said
    assert "$5.00 left this month" in said


def test_each_model_gets_its_nearest_shape_and_the_page_says_so(team, client):
    assert "It has no 13:7, so it gets the nearest: 16:9." in words(quote(client, shape="13:7"))
    page = compare(client, shape="13:7")
    assert [g.options for g in Generation.objects.all()] == [{"aspect_ratio": "16:9"}] * 2
    assert "it gets the nearest: 16:9." in words(page)


def test_a_model_that_cannot_take_the_request_stops_all_of_it(team, client):
    picture = team.upload()
    page = compare(client, **{"input.image": picture.uid})
    assert (page.status_code, Generation.objects.count()) == (422, 0)
    assert "Text to Image takes no files." in words(page)
    assert "Text to Image: Text to Image" not in words(page)
    assert "A fox" in page.text
    assert picture.uid in page.text


def test_references_fill_each_models_own_slots(team, client):
    first, second = team.upload().uid, team.upload().uid
    compare(client, model=["pluragen/20", "pluragen/3"], **{"input.image": [first, second]})
    sent = [
        list(g.inputs.values_list("key", "asset__uid")) for g in Generation.objects.order_by("id")
    ]
    assert sent == [
        [("image", first), ("image", second)],
        [("character_image", first), ("target_image", second)],
    ]


def test_a_form_that_cannot_be_sent_says_why(client):
    for fields, message in [
        ({"model": ["pluragen/5"] * 2}, "Choose at least 2 models."),
        ({"model": [f"m/{n}" for n in range(13)]}, "Choose at most 12 models"),
        ({"model": ["pluragen/5", "no\0ne"]}, "There is no model"),
        ({"prompt": " "}, "Write a prompt."),
        ({"prompt": "A\0"}, "holds a NUL"),
        ({"agreed": "0.07 0.07 0"}, "the total has changed"),
        ({"agreed": "NaN"}, "the total has changed"),
    ]:
        page = compare(client, **fields)
        assert (page.status_code, Generation.objects.count()) == (422, 0)
        assert message in words(page)


def test_the_budget_takes_all_or_none(team, client):
    team.member.monthly_budget = Decimal("0.06")
    team.member.save()
    assert "This needs $0.08" in words(compare(client))
    assert (Generation.objects.count(), Comparison.objects.count()) == (0, 0)


def test_a_form_sent_twice_makes_one_comparison(team, client):
    team.member.monthly_budget = Decimal("0.08")
    team.member.save()
    assert compare(client).redirect_chain == compare(client).redirect_chain
    assert (Generation.objects.count(), Comparison.objects.count()) == (2, 1)


def test_a_winner_needs_a_result_and_can_be_changed(team, client):
    compare(client)
    first, second = Generation.objects.order_by("id")
    assert pick(client, first).status_code == 409
    team.work()
    for choice, expected in ((first, [first]), (second, [second]), (None, [])):
        pick(client, choice)
        assert winners() == expected


def test_only_the_author_or_an_admin_picks(team, client):
    compare(client)
    team.work()
    first = Generation.objects.earliest("id")
    client.force_login(team.add("other"))
    assert (pick(client, first).status_code, winners()) == (403, [])
    client.force_login(team.admin)
    pick(client, first)
    assert winners() == [first]


def test_a_retry_takes_the_failed_ones_place(team, client):
    team.sandbox.script("submit", "fail")
    compare(client)
    team.work()
    failed = Generation.objects.get(status="failed")
    client.post(reverse("generation_make", args=[failed.uid]), {"action": "again", "key": "r"})
    columns = compare(client).context["columns"]
    assert {column.card.generation.parent for column in columns} == {failed, None}
    assert Generation.objects.count() == 3


def test_a_private_comparison_is_hidden_from_others(team, client):
    compare(client, prompt="Secret", private="on")
    comparison = Comparison.objects.get()
    again = client.get(reverse("compare"), {"like": comparison.uid}).context["form"]
    assert (again.prompt, again.slugs, again.private) == ("Secret", PAIR, True)
    client.force_login(team.add("other"))
    assert client.get(comparison.get_absolute_url()).status_code == 404
    assert client.get(reverse("compare"), {"like": comparison.uid}).status_code == 404
    assert all("Secret" not in client.get(reverse(n)).text for n in ("compare", "comparisons"))


def test_a_viewer_sees_comparisons_and_cannot_make_one(team, client):
    compare(client)
    client.force_login(team.add("viewer", role="viewer"))
    assert "A fox" in client.get(reverse("compare"), follow=True).text
    sent = client.post(reverse("compare"), {"model": PAIR, "prompt": "A fox"})
    assert (sent.status_code, Generation.objects.count()) == (403, 2)
