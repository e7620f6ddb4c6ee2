import io
import json
import zipfile

import pytest
from django.test import Client

from generations.models import Generation, Job, LedgerEntry
from tests.support.api import Script, error_of


@pytest.fixture
def pair(team):
    """A generation with two outputs, and their ids."""
    generation = team.finish("fal/fal-ai/flux/dev", options={"num_images": 2})
    return generation.uid, *generation.outputs.values_list("uid", flat=True)


def listed(script, path="generations", **filters):
    return [item["id"] for item in script.get(f"/api/v1/{path}", filters).json()["items"]]


def zipped(response):
    with zipfile.ZipFile(io.BytesIO(b"".join(response))) as archive:
        return sum(len(each["files"]) for each in json.loads(archive.read("manifest.json")))


def test_favourites_are_each_members_own_and_export_alone(script, team, pair):
    work, first, _ = pair
    assert script.send("/api/v1/favourites", {"ids": [first]}).json() == {"count": 1}
    assert listed(script, favourites=True) == [work]
    assert listed(Script(team.admin), favourites=True) == []
    assert zipped(script.get("/api/v1/export", {"favourites": True})) == 1
    assert [zipped(script.send("/api/v1/export", {"ids": [id]})) for id in (first, work)] == [1, 2]
    script.send("/api/v1/favourites/remove", {"ids": [work]})
    assert listed(script, favourites=True) == []


def test_a_board_is_filled_published_and_deleted(script, team, pair):
    work, first, _ = pair
    board = script.send("/api/v1/boards", {"name": " Spring "}).json()
    address, colleague = f"/api/v1/boards/{board['id']}", Script(team.add("bo"))
    colleague.send(f"{address}/items", {"ids": [work]})
    script.send(f"{address}/items/remove", {"ids": [first]})
    assert listed(script, board=board["id"]) == [work]
    for refused in (colleague.put(f"{address}/link"), colleague.delete(address)):
        error_of(refused, 403)
    public = script.put(f"{address}/link").json()["public_url"]
    assert Client().get(public).status_code == 200
    script.delete(f"{address}/link")
    assert Client().get(public).status_code == 404
    renamed = script.patch(address, {"name": "Zoë"}, "application/json").json()
    assert (board["name"], renamed) == ("Spring", board | {"name": "Zoë", "size": 1})
    assert script.delete(address).status_code == 204
    assert (listed(script, "boards"), listed(script)) == ([], [work])


def test_going_private_ends_a_public_link(script, pair):
    work, first, _ = pair
    public = script.put(f"/api/v1/links/{first}").json()["url"]
    assert Client().get(public).status_code == 200
    hidden = script.patch(f"/api/v1/generations/{work}", {"private": True}, "application/json")
    assert (hidden.json()["private"], Client().get(public).status_code) == (True, 404)
    assert error_of(script.put(f"/api/v1/links/{work}"), 409)["code"] == "not_possible"


def test_the_trash_takes_gives_back_and_empties(script, pair):
    work, first, second = pair
    entries = LedgerEntry.objects.count()

    def in_trash():
        items = script.get("/api/v1/trash").json()["items"]
        return [(item["trashed"], [output["id"] for output in item["outputs"]]) for item in items]

    script.send("/api/v1/trash", {"ids": [first]})
    assert (in_trash(), listed(script)) == ([(False, [first])], [work])
    error_of(script.send("/api/v1/trash/delete", {"ids": [second]}), 404)
    script.send("/api/v1/trash/restore", {"ids": [first]})
    assert in_trash() == []
    script.send("/api/v1/trash", {"ids": [work]})
    assert (in_trash(), listed(script)) == ([(True, [first, second])], [])
    assert script.delete("/api/v1/trash").json() == {"deleted": 0, "kept": 1}
    # Its provider's final cost is no longer awaited.
    Job.objects.update(due_at=None)
    assert script.send("/api/v1/trash/delete", {"ids": [first]}).json()["deleted"] == 1
    assert script.delete("/api/v1/trash").json() == {"deleted": 1, "kept": 0}
    assert (Generation.objects.count(), LedgerEntry.objects.count()) == (0, entries)


def test_a_selection_is_refused_whole_for_one_that_will_not_do(script, team):
    own, theirs = team.generate(), team.generate(by=team.admin)
    secret = team.finish(by=team.admin, private=True)
    for other, status in [
        (theirs, 403),
        (secret, 404),
        (secret.cover, 404),
        (team.generate(), 409),
    ]:
        refused = script.send("/api/v1/trash", {"ids": [own.uid, other.uid]})
        assert other.uid in error_of(refused, status)["message"]
    assert listed(script, "trash") == []
    for ids in ([], [own.uid] * 1001, own.uid):
        error_of(script.send("/api/v1/trash", {"ids": ids}), 422)


def test_the_history_takes_the_gallerys_filters(script, team):
    own, theirs = team.generate().uid, team.generate(by=team.admin).uid
    assert listed(script, member="admin", kind="image", provider="pluragen") == [theirs]
    assert listed(script, since="0001-01-01", until="9999-12-31") == [theirs, own]
    assert listed(script, member="nobody") == listed(script, until="2001-01-01") == []
    assert zipped(script.get("/api/v1/export", {"project": "nothing"})) == 0
