from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from generations.comparisons import model_stats
from generations.models import Comparison, Contender, Generation
from providers.models import ProviderModel
from tests.support.batches import words

pytestmark = pytest.mark.postgres


@pytest.fixture
def ran(team, client):
    """Adds a generation that has ended."""
    team.connect("pluragen")
    client.force_login(team.add("reader"))

    def add(slug="pluragen/5", seconds=1, usd="0.03", **fields):
        now = timezone.now()
        usual = {"status": "succeeded", "output_count": 1, "cost_basis": "provider"}
        return Generation.objects.create(
            author=team.member,
            model=ProviderModel.objects.get(slug=slug),
            started_at=now - timedelta(seconds=seconds),
            finished_at=now,
            cost_amount=Decimal(usd),
            cost_usd=Decimal(usd),
            cost_currency="USD",
            **usual | fields,
        )

    return add


def row(client, slug="pluragen/5"):
    said = words(client.get(reverse("models")))
    return said.split(f" {slug} ")[1].split(" Use")[0]


def contest(winner, *others):
    comparison = Comparison.objects.create(author=winner.author)
    for generation in (winner, *others):
        Contender.objects.create(
            comparison=comparison, generation=generation, won=generation == winner
        )


def test_a_record_has_real_cost_median_time_failures_and_wins(ran, client):
    contest(ran(seconds=2, usd="0.02"), ran("pluragen/20"))
    contest(ran("pluragen/20"), ran(seconds=4, usd="0.10", output_count=2))
    ran(seconds=90, usd="0.04")
    ran(status="failed", usd="0")
    ran(status="cancelled", usd="0")
    assert row(client).endswith("$0.03 $0.04 4 s 25% 4 1 of 2")


def test_an_estimated_cost_is_marked(ran, client):
    ran(cost_basis="estimate")
    assert "$0.03 estimate" in row(client)


def test_sandbox_work_and_other_peoples_private_work_are_left_out(ran, client, team):
    ran(sandbox=True)
    contest(ran(private=True), ran("pluragen/20", private=True))
    assert row(client).endswith("seed $0.03")
    client.force_login(team.member)
    assert row(client).endswith("0% 1 1 of 1")


def test_a_record_covers_only_the_latest_work(ran, client, monkeypatch):
    monkeypatch.setattr(model_stats, "RECENT", 2)
    ran(status="failed")
    ran()
    ran()
    assert row(client).endswith(" 0% 2")


@pytest.mark.parametrize(("sort", "first"), [("time", "pluragen/5"), ("-time", "pluragen/20")])
def test_models_can_be_sorted(ran, client, sort, first):
    ran(seconds=1)
    ran("pluragen/20", seconds=9)
    groups = client.get(reverse("models"), {"sort": sort}).context["groups"]
    assert groups[0][1][0].entry.model.slug == first
