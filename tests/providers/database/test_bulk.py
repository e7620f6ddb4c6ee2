import gc
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import DataError, connection, transaction
from django.forms.models import model_to_dict

from generations.models import Generation
from providers.database import bulk

pytestmark = pytest.mark.postgres

VALUES = [
    {"prompt": 'it\'s "100%s" \\u0041 \\ \n\t🦊 雪', "options": {"a": 1}, "cost_usd": Decimal(-3)},
    {"prompt": "null", "options": {"a": True, "b": [None, 1.5, "é"]}, "asked": {}, "private": True},
    {"prompt": "007", "options": {"a": 1.0}, "cost_usd": Decimal("123456789.00000001")},
    {"prompt": '["x"]', "typed_prompt": "", "started_at": datetime(2030, 1, 2, 3, 4, 5, 6, UTC)},
]


@pytest.fixture
def new(team):
    model = team.generate().model
    return lambda **fields: Generation(author=team.member, model=model, **fields)


def stored(rows):
    found = Generation.objects.in_bulk([row.pk for row in rows])
    return [repr(model_to_dict(found[row.pk], exclude=["id", "created_at"])) for row in rows]


def test_rows_are_stored_as_django_stores_them_together_or_alone(new):
    expected = stored(Generation.objects.bulk_create(new(**values) for values in VALUES))
    together, alone = ([new(**values) for values in VALUES] for _ in range(2))
    bulk.insert(together)
    for row in alone:
        bulk.insert([row])
    assert stored(together) == stored(alone) == expected
    assert Generation.objects.filter(asked__isnull=False).count() == 3
    assert Generation.objects.filter(started_at=VALUES[3]["started_at"]).count() == 3


def test_text_too_long_for_its_column_is_never_cut(new):
    rows = [new(kind="much too long"), new(kind="image")]
    if connection.vendor == "sqlite":
        bulk.insert(rows)
        assert Generation.objects.get(pk=rows[0].pk).kind == "much too long"
    else:
        with pytest.raises(DataError), transaction.atomic():
            bulk.insert(rows)


def test_a_copy_leaves_its_pattern_alone(new, team):
    pattern = new(prompt="A")
    copy = bulk.like(pattern, prompt="B")
    copy.author = team.admin
    bulk.insert([copy])
    assert (pattern.prompt, pattern.author, pattern.pk) == ("A", team.member, None)
    assert pattern._state.adding


def test_the_collector_runs_again_after_an_error():
    with pytest.raises(ZeroDivisionError), bulk.collector_paused(), bulk.collector_paused():
        1 / gc.isenabled()
    assert gc.isenabled()
