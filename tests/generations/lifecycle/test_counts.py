from decimal import Decimal

import pytest

from generations.lifecycle import actions, creation
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import Generation
from tests.support import books
from tests.support.api import Script, error_of
from tests.support.tools import red_and_blue


@pytest.mark.parametrize(
    ("model", "options", "count", "jobs"),
    [
        ("pluragen/20", {}, 3, 3),  # Neither a seed nor a count of its own.
        ("pluragen/5", {"seed": 7}, 3, 3),
        ("fal/fal-ai/flux/schnell", {"seed": 7}, 6, 2),  # Four at most in one job.
        ("kyma/recraft-v4", {"extra": {"seed": 7}}, 5, 5),
        ("openrouter/bytedance-seed/seedream-5-0-flash", {"seed": 7}, 2, 2),
    ],
)
@pytest.mark.any_database
def test_one_generation_has_that_many_different_outputs(team, model, options, count, jobs):
    one = team.generate(model, "Another", options=options)
    generation = team.generate(model, options=options, count=count)
    assert books.held(generation_uid=generation.uid) == one.cost_amount * count
    team.work()
    assert (generation.status, generation.jobs.count()) == ("succeeded", jobs)
    assert len({asset.blob_id for asset in generation.outputs.all()}) == count
    if options:
        assert len({str(job.options) for job in generation.jobs.all()}) == jobs
    assert books.spent() == team.sandbox.charged()


@pytest.mark.any_database
def test_a_copy_that_fails_leaves_the_others_and_running_it_again_keeps_the_count(team):
    team.connect("kyma")
    team.sandbox.script("submit", "reply", status=400, body={"error": {"message": "No"}}, skip=1)
    generation = team.finish("kyma/recraft-v4", count=4)
    assert (generation.status, generation.outputs.count()) == ("failed", 3)
    assert generation.error_message.startswith("3 of 4 were made. Kyma refused")
    assert (books.held(), books.spent()) == (0, Decimal("0.162"))
    assert actions.as_request(generation).count == 4


def test_the_budget_takes_all_copies_or_none(team):
    team.connect("pluragen")
    script = Script(team.add("thrifty", monthly_budget=Decimal("0.12")))
    assert error_of(script.create(count=3), 402)["code"] == "budget_exceeded"
    made = script.create(count=2).json()
    assert (made["count"], made["cost"]["amount"]) == (2, "0.10")
    for count in (0, 9, "2", 1.5, True):
        assert "count" in error_of(script.create(count=count), 422)["fields"]


@pytest.mark.any_database
def test_two_counts_that_disagree_are_refused(team):
    with pytest.raises(InvalidRequest, match="The count is 3, but an option asks for 2"):
        team.generate("kyma/recraft-v4", options={"n": 2}, count=3)


@pytest.mark.any_database
def test_a_key_stored_without_a_count_still_matches(team):
    team.connect("pluragen")
    request = Request("pluragen/20", "A fox")
    first = creation.create(team.member, request, idempotency_key="k")
    Generation.objects.update(
        request_digest=creation._digest([["pluragen/20", "A fox", {}, {}, False]])
    )
    assert creation.create(team.member, request, idempotency_key="k") == first
    with pytest.raises(creation.KeyReused):
        creation.create(team.member, Request("pluragen/20", "A fox", count=2), idempotency_key="k")


@pytest.mark.any_database
def test_copies_of_a_video_from_one_picture_differ(team):
    generation = team.finish(
        "pluragen/12", inputs={"image": [team.upload(red_and_blue((96, 64), "PNG"))]}, count=2
    )
    assert len({asset.blob_id for asset in generation.outputs.all()}) == 2


@pytest.mark.any_database
def test_the_composer_warns_of_copies_that_would_be_alike(team, client):
    team.connect("pluragen")
    client.force_login(team.member)

    def warns(model, count):
        data = {"model": model, "shown": model, "count": count}
        return "the same result each time" in client.post("/compose/draft", data).text

    assert warns("pluragen/9", 2)
    assert not warns("pluragen/9", 1)
    assert not warns("pluragen/20", 2)
