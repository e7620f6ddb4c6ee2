"""Each action on one output of several, through the routes that the pages use."""

import io
import json
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from generations.batches import query as batches
from generations.gallery import organising, sharing, trash
from generations.lifecycle import seeds
from generations.models import Asset, Batch, BatchItem, Board, Generation, LedgerEntry, PublicLink
from generations.search import query
from studio.tokens.issuing import issue
from tests.support import books, history

SEVERAL = {"model": "pixazo/flux-dev", "options": {"num_images": 3}}


def four_of(member, **fields):
    colours = ("red", "green", "blue", "gold")
    blobs = [history.blob(history.png(colour=colour)) for colour in colours]
    return list(history.made(member, blobs=blobs, **fields).outputs.select_related("blob"))


@pytest.fixture
def four(ada):
    return four_of(ada.member)


def act(client, url, *chosen, **fields):
    ids = [each.uid for each in chosen]
    return client.post(url, {"id": ids, **fields}, headers=history.SCRIPT)


def shown(client, url="/gallery"):
    return [tile.uid for tile in client.get(url).context["tiles"]]


def uids(*outputs):
    return [output.uid for output in outputs]


def zipped(response):
    manifest = zipfile.ZipFile(io.BytesIO(response.getvalue())).read("manifest.json")
    return [file["sha256"] for entry in json.loads(manifest) for file in entry["files"]]


def test_one_of_four_is_a_favourite_goes_on_a_board_and_is_downloaded(ada, bo, four):
    a, b, c, d = four
    assert shown(ada) == uids(a, b, c, d)
    act(bo, "/gallery/favourite", b, to="on")
    assert shown(bo, "/gallery?favourites=on&q=fox") == uids(b)
    assert shown(ada, "/gallery?favourites=on") == []
    pages = [bo.get(tile.href).context for tile in bo.get("/gallery").context["tiles"]]
    assert [page["asset"] for page in pages if page["favourite"]] == [b]

    assert "1 result to Best" in act(bo, "/boards/new", c, name="Best").json()["message"]
    ((board, size, covers),) = organising.boards(ada.member)
    assert (shown(ada, board.get_absolute_url()), size, covers) == (uids(c), 1, [c])
    assert zipped(ada.get("/gallery/export", {"board": board.uid})) == [c.blob_id]
    assert zipped(act(ada, "/gallery/download", d, a)) == [a.blob_id, d.blob_id]
    assert len(zipped(act(ada, "/gallery/download", a, a.generation))) == 4


def test_work_marked_in_progress_is_marked_whole_until_one_output_is_unmarked(team, client):
    client.force_login(team.member)
    work = team.generate(**SEVERAL)
    act(client, "/gallery/favourite", work, to="on")
    team.work()
    a, b, c = work.outputs.all()
    assert shown(client, "/gallery?favourites=on") == uids(a, b, c)
    act(client, "/gallery/favourite", b, to="off")
    assert shown(client, "/gallery?favourites=on") == uids(a, c)


def test_a_public_link_opens_its_own_output_and_no_other(ada, bo, four):
    a, b, *_ = four
    work, stranger = a.generation, Client()
    address = f"/generations/{work.uid}/link?output={b.uid}"
    assert act(bo, address, to="on").status_code == 403
    assert act(ada, f"/generations/{work.uid}/link?output=%00", to="on").status_code == 404
    act(ada, address, to="on")
    public = PublicLink.objects.get().get_absolute_url()

    def opened():
        return [
            each for each in four if stranger.get(f"{public}/files/{each.uid}").status_code == 200
        ]

    assert opened() == [b]
    assert a.uid not in stranger.get(f"{public}/{work.uid}").text
    assert stranger.get(public, {"output": a.uid}).context["asset"].uid == b.uid
    act(ada, "/gallery/delete", b)
    assert (opened(), stranger.get(public).status_code) == ([], 404)
    act(ada, "/trash/restore", b)
    sharing.publish(work)
    act(ada, f"/generations/{work.uid}/link", to="off")
    assert opened() == [b]
    act(ada, f"/generations/{work.uid}/privacy", to="on")
    assert not PublicLink.objects.exists()


def test_a_public_board_opens_only_the_outputs_on_it(ada, bo, four):
    a, b, c, _ = four
    board, stranger = Board.objects.create(name="Best", owner=ada.member), Client()
    act(ada, f"/boards/{board.uid}/add", b)
    act(ada, f"/boards/{board.uid}/link", to="on")
    act(bo, f"/boards/{board.uid}/add", c)
    public = board.public_link.get_absolute_url()
    assert shown(stranger, public) == uids(b)
    for hidden in (a, c):
        assert stranger.get(f"{public}/files/{hidden.uid}/thumbnail").status_code == 404
        assert hidden.uid not in stranger.get(f"{public}/{a.generation.uid}").text


def test_a_deleted_output_is_nowhere_but_in_its_authors_trash(ada, bo, boss, four):
    a, *rest = four
    work = a.generation
    batch = Batch.objects.create(author=ada.member, uid="b" * 20)
    BatchItem.objects.create(batch=batch, generation=work, position=0)
    act(ada, "/boards/new", work, name="All")
    public = sharing.publish(work).get_absolute_url()
    assert act(bo, "/gallery/delete", a).status_code == 403
    assert act(ada, "/gallery/delete", a).json()["message"] == "Moved 1 result to the trash."

    assert shown(ada) == shown(bo, "/gallery?q=fox") == uids(*rest)
    assert [shown(who, "/trash") for who in (ada, boss, bo)] == [uids(a), uids(a), []]
    assert Generation.objects.get().cover == rest[0]
    assert organising.boards(bo.member)[0][1:] == (3, rest[:3])
    assert batches.counts_of(ada.member, batch).outputs == 3
    assert a.blob_id not in zipped(ada.get("/gallery/export"))
    token = {"Authorization": f"Bearer {issue(ada.member, 'script')}"}
    outputs = Client().get(f"/api/v1/generations/{work.uid}", headers=token).json()["outputs"]
    assert [output["id"] for output in outputs] == uids(*rest)
    for url in ("/", work.get_absolute_url(), batch.get_absolute_url(), public):
        assert a.uid not in ada.get(url).text, url
    assert bo.get(work.get_absolute_url(), {"output": a.uid}).context["asset"] == rest[0]
    assert bo.get(a.thumbnail_url).status_code == 404
    for url in ("/trash/restore", "/trash/delete", "/gallery/download"):
        assert act(bo, url, a).status_code == 404

    act(ada, "/trash/restore", a)
    assert (shown(bo), shown(ada, "/trash")) == (uids(*four), [])


def test_what_is_restored_is_what_was_named(ada, four):
    a, b, c, d = four
    act(ada, "/gallery/delete", a)
    act(ada, "/gallery/delete", a.generation)
    act(ada, "/trash/restore", a.generation)
    assert shown(ada) == uids(b, c, d)
    act(ada, "/gallery/delete", b, c, d)
    assert Generation.objects.get().trashed_at
    act(ada, "/trash/restore", c)
    assert (shown(ada), shown(ada, "/trash")) == (uids(c), uids(a, b, d))


@pytest.mark.postgres
def test_deleting_for_good_frees_only_what_was_chosen_and_nothing_in_use(ada, four):
    a, b, c, d = four
    edit = history.pictured(ada.member, inputs=[b])
    act(ada, "/gallery/favourite", a, b, to="on")
    act(ada, "/gallery/delete", a, b, c)
    assert act(ada, "/trash/delete", d).status_code == 404
    assert act(ada, "/trash/delete", a, b).json()["message"] == "Deleted 2 items for good."
    assert [default_storage.exists(each.blob.path) for each in four] == [False, True, True, True]
    assert (shown(ada), shown(ada, "/trash")) == (uids(edit.cover, d), uids(c))
    act(ada, "/gallery/delete", d)
    act(ada, "/trash/delete", d)
    assert shown(ada, "/trash") == uids(c)
    act(ada, "/trash/delete", c)
    assert list(Generation.objects.all()) == [edit]
    assert set(Asset.objects.all()) == {b, edit.cover}


def test_keeping_one_leaves_the_ledger_the_cost_and_the_note_on_its_seed(team):
    work = team.finish(**SEVERAL)
    *others, kept = work.outputs.all()
    ledger, together = list(LedgerEntry.objects.values()), seeds.made_together(kept)
    trash.put(others)
    assert trash.empty(team.member) == (2, 0)
    after = Generation.objects.get()
    assert (after.cover, after.cost, after.output_count) == (kept, work.cost, 3)
    assert list(LedgerEntry.objects.values()) == ledger
    assert seeds.made_together(after.cover) == together


def test_the_worker_saves_a_late_output_and_not_a_deleted_one(team, sandbox):
    work = team.generate(**SEVERAL)
    while work.status != "saving":
        team.step()
    sandbox.script("download", "reply", status=404, skip=2, times=-1)
    team.step()
    books.age("gone_since", seconds=20)
    team.step()
    first, second = work.outputs.all()
    trash.put([first])
    assert trash.empty(team.member) == (1, 0)
    sandbox.clear_faults()
    team.step()
    assert (work.status, work.cover, work.output_count) == ("succeeded", second, 3)
    assert [output.blob_id for output in work.outputs.all()] == sandbox.jobs()[0].sha256[1:]


def test_each_waiting_tile_has_the_place_and_shape_of_its_picture(team, client):
    client.force_login(team.member)
    team.generate(options={"aspect_ratio": "16:9"})
    team.generate("pixazo/flux-dev", options={"num_images": 3, "image_size": "portrait_4_3"})

    def layout():
        tiles = client.get("/gallery").context["tiles"]
        ratios = [float(tile.style.removeprefix("--r:").partition(";")[0]) for tile in tiles]
        return [tile.element_id for tile in tiles], ratios, {tile.waiting for tile in tiles}

    places, ratios, waiting = layout()
    assert (len(set(places)), ratios[-1], waiting) == (4, 1.778, {True})
    team.work()
    assert layout() == (places, pytest.approx(ratios, abs=0.05), {False})


def test_pages_end_between_generations_and_take_the_same_queries(ada):
    def walk():
        seen, counts, cursor = [], set(), ""
        while cursor is not None:
            with CaptureQueriesContext(connection) as queries:
                context = ada.get("/gallery", {"cursor": cursor}).context
            counts.add(len(queries))
            assert len(context["tiles"]) < query.PAGE_SIZE + 4
            seen, cursor = seen + [tile.uid for tile in context["tiles"]], context["next"]
        return seen, counts

    outputs = four_of(ada.member)
    _, few = walk()
    for _ in range(query.PAGE_SIZE // 4):
        outputs = four_of(ada.member) + outputs
    outputs = [history.pictured(ada.member).cover, *outputs]
    assert walk() == (uids(*outputs), few)


def test_a_members_trash_is_read_from_its_own_index(ada):
    plan = query.matching(ada.member, query.Filters(trash=True)).explain()
    # PostgreSQL plans by statistics, which an empty table lacks.
    assert "generation_in_trash" in plan or connection.vendor == "postgresql"
