"""Large requests keep SQLite's one writer briefly. `make bench ARGS=write_lock` times them."""

from contextlib import contextmanager

import pytest
from django.db import connection

from generations.batches import starting
from generations.elements import editing
from generations.gallery import organising, trash
from generations.lifecycle import creation, targets
from generations.lifecycle.validation import Request
from generations.models import Asset, Board, Generation, Tag
from generations.projects import editing as projects
from generations.review import comments, tags
from generations.review.rules import Invalid
from generations.search import query
from tests.support.batches import Batches

pytestmark = pytest.mark.postgres


@contextmanager
def transactions():
    """Gives a list with each transaction's statements, and those outside any under `None`."""
    depth, found = len(connection.atomic_blocks), {None: []}

    def note(execute, sql, *rest):
        block = next(iter(connection.atomic_blocks[depth:]), None)
        found.setdefault(block, []).append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        yield found


@pytest.fixture
def outputs(team, monkeypatch):
    """Of three generations, of which the first has two. A chunk is full with two."""
    monkeypatch.setattr(targets, "_CHUNK", 2)
    for count in (2, 1, 1):
        team.generate(count=count)
    team.work()
    first, second, third, fourth = Asset.objects.order_by("generation", "pk")
    return [first, third, fourth, second]


def test_a_large_selection_is_changed_a_few_generations_at_a_time(team, outputs):
    member, board = team.member, Board.objects.create(name="Board", owner=team.member)
    for change, gives in [
        (lambda: tags.add(member, outputs, ["red"]), None),
        (lambda: tags.remove(member, outputs, ["red"]), None),
        (lambda: comments.set_status(member, outputs, "approved"), 4),
        (lambda: organising.set_favourite(member, outputs, wanted=True), None),
        (lambda: organising.add_to_board(member, board, outputs), None),
        (lambda: organising.remove_from_board(board, outputs), None),
        (lambda: trash.put(outputs), 4),
        (lambda: trash.restore(outputs), 4),
    ]:
        with transactions() as found:
            assert change() == gives
        assert len(found.keys() - {None}) == 2
    trash.put(outputs)
    with transactions() as found:
        assert trash.delete_for_good(outputs) == (3, 0)
    assert sum('DELETE FROM "generations_job"' in str(each) for each in found.values()) == 2


def test_one_result_with_no_room_for_a_tag_leaves_all_untagged(team, outputs):
    tags.add(team.member, [outputs[2]], map(str, range(tags.MOST_ON_ONE_OUTPUT)))
    with pytest.raises(Invalid):
        tags.add(team.member, outputs, ["red"])
    assert not Tag.objects.filter(key="red").exists()


def test_a_move_is_one_transaction_of_no_more_statements_for_more_work(team):
    team.connect("pluragen")
    project = projects.create(team.member, "Client")

    def statements(count):
        made = creation.create_many(team.member, [Request("pluragen/20", "A fox")] * count)
        with transactions() as found:
            assert projects.move(team.member, [each.pk for each in made], project.uid) == count
        (only,) = (found[block] for block in found if block)
        return len(only)

    statements(1)  # The first makes the project's total.
    assert statements(120) == statements(2)
    found = query.page(team.member, query.Filters(q="fox", project=project.pk)).items
    assert found[0] == Generation.objects.latest("pk")


def test_elements_are_read_together_and_outside_the_lock(team, client, monkeypatch):
    monkeypatch.setattr(starting, "_OTHER_ROWS", 20)
    team.connect("pluragen")
    client.force_login(team.member)
    batches = Batches(client)
    for number in range(40):
        editing.create(team.member, f"hero{number}", f"Fox {number}")
    page = batches.preview(lines="\n".join(f"@hero{number}" for number in range(40)))
    with transactions() as found:
        batches.start(page)
    outside, *inside = ([sql for sql in each if "_elementfile" in sql] for each in found.values())
    assert inside == [[], []]
    assert len(outside) < 80
    made = Generation.objects.order_by("pk").values_list("prompt", flat=True)
    assert list(made) == [f"Fox {number}" for number in range(40)]
