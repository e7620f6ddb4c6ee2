import pytest

from generations.gallery import trash
from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation, LedgerEntry

FOX = Request("pluragen/20", "A fox")


@pytest.mark.parametrize(("count", "deleted"), [(1, 0), (2, 0), (2, 1)])
def test_a_key_pays_nothing_once_any_of_its_work_is_deleted_for_good(team, count, deleted):
    team.connect("pluragen")
    made = creation.create_many(team.member, [FOX] * count, idempotency_key="k")
    team.work()
    trash.put([made[deleted]])
    assert trash.empty(team.member).deleted == 1
    entries = LedgerEntry.objects.count()

    with pytest.raises(creation.WorkDeleted):
        creation.create_many(team.member, [FOX] * count, idempotency_key="k")

    assert (Generation.objects.count(), LedgerEntry.objects.count()) == (count - 1, entries)
    assert creation.create(team.admin, FOX, idempotency_key="k").status == "queued"
