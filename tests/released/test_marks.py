"""Favourites, boards and links, as the first release stored them for whole generations."""

import json
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.server import COMMAND, Installation

HERE = Path(__file__).parent
pytestmark = [pytest.mark.postgres, pytest.mark.slow]
BOARD, TO_WORK, TO_BOARD = "b" * 20, "c" * 20, "d" * 20


def with_marks(recording):
    """Its first generation gets three outputs, and is a favourite, on a board and public."""
    tables = recording["tables"]

    def rows(table):
        columns, *stored = tables[f"generations_{table}"]
        return [dict(zip(columns, row, strict=True)) for row in stored]

    def store(table, *found):
        tables[f"generations_{table}"] = [list(found[0]), *(list(row.values()) for row in found)]

    work, *others = rows("generation")
    store("generation", work | {"output_count": 3}, *others)
    first = next(row for row in rows("asset") if row["generation_id"] == work["id"])
    more = [first | {"id": 100 + n, "uid": str(n) * 20, "position": n} for n in (1, 2)]
    store("asset", *rows("asset"), *more)
    pk, member, made = work["id"], work["author_id"], {"id": 1, "created_at": work["created_at"]}
    store("favourite", {"id": 1, "member_id": member, "generation_id": pk})
    store("board", made | {"uid": BOARD, "name": "Winter", "owner_id": member})
    store("boarditem", {"id": 1, "board_id": 1, "generation_id": pk, "published": True})
    store(
        "publiclink",
        made | {"token": TO_WORK, "generation_id": pk, "board_id": None},
        made | {"id": 2, "token": TO_BOARD, "generation_id": None, "board_id": 1},
    )
    return [row["uid"] for row in (first, *more)], rows("ledgerentry")


def use_marks(outputs):
    """Prints which outputs each page has: as upgraded, and after a change to one output each."""
    from django.conf import settings
    from django.test import Client, override_settings

    from generations.models import Asset, LedgerEntry

    # No server has collected the static files.
    plain = {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}
    override_settings(STORAGES=settings.STORAGES | {"staticfiles": plain}).enable()
    member, stranger = Client(SERVER_NAME="localhost"), Client(SERVER_NAME="localhost")
    member.force_login(Asset.objects.get(uid=outputs[0]).owner)
    pages = [(member, "/gallery?favourites=on"), (member, f"/boards/{BOARD}")]
    pages += [(stranger, f"/public/{TO_BOARD}"), (stranger, f"/public/{TO_WORK}")]

    def shown():
        texts = [client.get(url).text for client, url in pages]
        return [[n for n, uid in enumerate(outputs) if uid in text] for text in texts]

    before = shown()
    member.post("/gallery/favourite", {"id": outputs[0], "to": "off"})
    member.post(f"/boards/{BOARD}/remove", {"id": outputs[1]})
    member.post("/gallery/delete", {"id": outputs[2]})
    member.post("/trash/empty")
    ledger = list(LedgerEntry.objects.order_by("pk").values_list("pk", "kind", "amount"))
    print(json.dumps([before, shown(), ledger], default=str))


def test_they_cover_every_output_and_then_change_one_at_a_time(tmp_path):
    recording = json.loads((HERE / "1.json").read_text())
    outputs, entries = with_marks(recording)
    (marked := tmp_path / "marked.json").write_text(json.dumps(recording))
    builder = (sys.executable, "-m", "tests.released.scripts")
    with Installation(tmp_path, fresh=True, command=builder, PYTHONPATH=HERE.parents[1]) as studio:
        studio.run(marked)
        studio.command = COMMAND
        call = f"from tests.released.test_marks import use_marks; use_marks({outputs!r})"
        before, after, ledger = json.loads(studio.python(call))
    assert before == [[0, 1, 2]] * 4
    assert after == [[1], [0], [0], [0, 1]]
    # The recording has them as the database does, in hundred-millionths.
    assert [(pk, kind, Decimal(amount) * 10**8) for pk, kind, amount in ledger] == [
        (entry["id"], entry["kind"], entry["amount"]) for entry in entries
    ]
