from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation, Job, LedgerEntry
from generations.money import budgets
from generations.search import query
from providers.models import Price, ProviderModel
from tests.support.batches import hidden

pytestmark = pytest.mark.postgres


@pytest.mark.parametrize("with_file", [False, True])
def test_starting_takes_no_more_statements_for_more_rows(batches, team, with_file):
    fields = {"input.image": team.upload().uid} if with_file else {}

    def statements(rows):
        lines = "\n".join(f"Fox {number}" for number in range(rows))
        page = batches.preview(model="pluragen/20", lines=lines, **fields)
        address = page.context["appraisal"].preview.get_absolute_url()
        with CaptureQueriesContext(connection) as queries:
            batches.client.post(address, hidden(page, "first", "stamp", "agreed"))
        return len(queries)

    statements(1)  # The month's first hold makes its total's row.
    assert statements(450) == statements(2)
    assert Generation.objects.count() == 453
    assert len(set(Job.objects.values_list("idempotency_key"))) == 453
    assert budgets.of_member(team.member).held == 453 * Decimal("0.05")
    (found,) = query.page(team.member, query.Filters(q="fox 449")).items
    assert found.batch_item.position == 449
    assert found.jobs.get().entries[0].generation_uid == found.uid


def test_rows_that_are_otherwise_alike_keep_their_own_price_and_privacy(team):
    team.connect("pluragen")
    model = ProviderModel.objects.get(slug="pluragen/5")
    Price.objects.create(model=model, amount=Decimal(10), unit="character")
    requests = [Request(model.slug, "x" * length, private=length == 2) for length in (1, 2, 1, 3)]
    creation.create_many(team.member, [*requests, Request(model.slug, "x", private=True, count=2)])
    made = Generation.objects.order_by("id")
    assert [(each.cost_usd * 100, each.private) for each in made] == [
        (1, False),
        (2, True),
        (1, False),
        (3, False),
        (2, True),
    ]
    assert sum(entry.usd for entry in LedgerEntry.objects.all()) == Decimal("0.09")
    assert budgets.of_member(team.member).held == Decimal("0.09")
