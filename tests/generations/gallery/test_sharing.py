"""Boards, privacy and public links."""

import re

import pytest

from generations.models import Board, PublicLink
from tests.support import history


@pytest.fixture
def board(ada):
    ada.post("/boards/new", {"name": "Winter"})
    return Board.objects.get()


def add(client, board, *generations):
    return client.post(f"/boards/{board.uid}/add", {"id": [each.uid for each in generations]})


def prompts(client, url):
    return [tile.generation.prompt for tile in client.get(url).context["tiles"]]


def publish(client, thing):
    client.post(f"{thing.get_absolute_url()}/link", {"to": "on"})
    return PublicLink.objects.get().get_absolute_url()


def test_everyone_adds_to_a_board_and_only_its_owner_or_an_admin_manages_it(ada, bo, boss, board):
    mine, theirs, url = history.made(ada.member, "A"), history.made(bo.member, "B"), board.uid
    add(bo, board, mine, theirs)
    add(bo, board, mine)
    assert prompts(ada, f"/boards/{url}") == ["B", "A"]
    bo.post(f"/boards/{url}/remove", {"id": mine.uid})
    assert prompts(ada, f"/boards/{url}") == ["B"]
    for action in ("rename", "delete", "link"):
        assert bo.post(f"/boards/{url}/{action}", {"name": "X", "to": "on"}).status_code == 403
    ada.post(f"/boards/{url}/rename", {"name": "Spring"})
    assert "Spring" in bo.get("/boards").text
    boss.post(f"/boards/{url}/delete")
    assert not Board.objects.exists()
    assert prompts(ada, "/gallery") == ["B", "A"]


def test_a_rename_from_an_old_page_asks_before_it_undoes_a_newer_one(ada, boss, board):
    url = board.get_absolute_url()
    shown = re.search(r'name="shown" value="(\w+)"', ada.get(url).text)[1]
    for _ in range(2):
        assert boss.post(f"{url}/rename", {"name": "Spring", "shown": shown}).url == url

    form = {"name": "Winter", "shown": shown}
    question = ada.post(f"{url}/rename", form).context["question"]
    assert ("became “Spring”" in str(question), Board.objects.get().name) == (True, "Spring")
    ada.post(f"{url}/rename", form | {"confirmed": question})
    assert Board.objects.get().name == "Winter"


def test_a_viewer_keeps_favourites_but_changes_no_board(ada, visitor, board):
    viewer, work = visitor("vic", role="viewer"), history.made(ada.member, "A")
    assert add(viewer, board, work).status_code == 403
    assert viewer.post("/boards/new", {"name": "Mine"}).status_code == 403
    for to, expected in (("on", ["A"]), ("on", ["A"]), ("off", [])):
        viewer.post("/gallery/favourite", {"id": work.uid, "to": to})
        assert prompts(viewer, "/gallery?favourites=on") == expected


@pytest.mark.parametrize("name", [" ", "a\0b", "x" * 101])
def test_a_bad_board_name_is_refused(ada, name):
    assert ada.post("/boards/new", {"name": name}).status_code == 422
    assert not Board.objects.exists()


def test_private_work_is_for_its_author_and_admins_who_are_told_why(ada, bo, boss, board):
    work = history.pictured(ada.member, "Secret")
    add(ada, board, work)
    ada.post(f"/generations/{work.uid}/privacy", {"to": "on"})
    for url in ("/gallery", "/gallery?q=secret", "/gallery?member=ada", f"/boards/{board.uid}"):
        assert [prompts(who, url) for who in (ada, boss, bo)] == [["Secret"], ["Secret"], []]
    (seen,) = bo.get("/boards").context["boards"]
    assert (seen.size, seen.covers) == (0, [])
    assert "because you are an admin" in boss.get(work.get_absolute_url()).text
    assert "you also see members’ private work" in boss.get("/gallery").text
    ada.post(f"/generations/{work.uid}/privacy", {"to": "off"})
    assert prompts(bo, "/gallery?q=secret") == ["Secret"]


def test_a_colleague_cannot_publish_hide_or_delete_shared_work(ada, bo):
    work = history.pictured(ada.member)
    for url in (f"/generations/{work.uid}/link", f"/generations/{work.uid}/privacy"):
        assert bo.post(url, {"to": "on"}).status_code == 403
    assert bo.post("/gallery/delete", {"id": work.uid}).status_code == 403
    work.refresh_from_db()
    assert (work.private, work.trashed_at, PublicLink.objects.count()) == (False, None, 0)


@pytest.mark.parametrize(
    ("ending", "to"),
    [("/generations/{}/link", "off"), ("/generations/{}/privacy", "on"), ("/gallery/delete", "")],
)
def test_a_public_link_opens_one_result_until_it_is_ended(ada, client, ending, to):
    other = history.pictured(ada.member, "Other", colour="red")
    work = history.pictured(ada.member, "Shown", inputs=[other.cover])
    link = publish(ada, work)
    page = client.get(link).text
    assert "Shown" in page
    assert not re.search(rf"\bada\b|Cost|{other.cover.uid}", page)
    urls = [link, f"{link}/files/{work.cover.uid}", f"{link}/files/{work.cover.uid}/thumbnail"]
    for response in map(client.get, urls):
        assert (response.status_code, "no-cache" in response["Cache-Control"]) == (200, True)
    for beyond in (f"{link}/files/{other.cover.uid}", f"{link}/{other.uid}"):
        assert client.get(beyond).status_code == 404
    ada.post(ending.format(work.uid), {"to": to, "id": work.uid})
    assert [client.get(url).status_code for url in urls] == [404] * 3


def test_private_work_gets_no_public_link(ada):
    work = history.pictured(ada.member, private=True)
    response = ada.post(f"/generations/{work.uid}/link", {"to": "on"}, headers=history.SCRIPT)
    assert (response.status_code, "Share it with the team" in response.text) == (409, True)


def test_a_public_board_shows_only_what_authors_or_admins_let_it(ada, bo, boss, client, board):
    mine, theirs = history.pictured(ada.member, "Mine"), history.pictured(bo.member, "Theirs")
    secret = history.pictured(ada.member, "Secret", private=True)
    add(ada, board, mine, theirs, secret)
    link = publish(ada, board)
    assert prompts(client, link) == ["Mine"]
    assert "1 item will show there once its author" in ada.get(f"/boards/{board.uid}").text
    publish(bo, board)
    add(ada, board, history.pictured(bo.member, "Theirs, later"))
    add(ada, board, history.pictured(ada.member, "Mine, later"))
    assert prompts(client, link) == ["Mine, later", "Theirs", "Mine"]
    publish(boss, board)
    assert prompts(client, link) == ["Mine, later", "Theirs, later", "Theirs", "Mine"]
    assert client.get(f"{link}/files/{secret.cover.uid}").status_code == 404
    assert bo.post(f"/boards/{board.uid}/link", {"to": "off"}).status_code == 403

    ada.post(f"/boards/{board.uid}/link", {"to": "off"})
    again = publish(ada, board)
    assert client.get(link).status_code == 404
    assert prompts(client, again) == ["Mine, later", "Mine"]


def test_a_member_who_became_a_viewer_changes_none_of_their_earlier_work(ada, boss, board):
    work, secret, deleted = (history.pictured(ada.member, private=p) for p in (False, True, False))
    add(ada, board, work)
    ada.post("/gallery/delete", {"id": deleted.uid})
    PublicLink.objects.create(board=board)
    ada.member.role = "viewer"
    ada.member.save()
    on = {"to": "on"}
    for url, form in [
        (f"{work.get_absolute_url()}/link", on),
        (f"{secret.get_absolute_url()}/privacy", {"to": "off"}),
        ("/gallery/delete", {"id": work.uid}),
        ("/trash/restore", {"id": deleted.uid}),
        ("/trash/empty", {}),
        (f"/boards/{board.uid}/link", on),
        (f"/boards/{board.uid}/rename", {"name": "X"}),
        (f"/boards/{board.uid}/delete", {}),
    ]:
        assert ada.post(url, form).status_code == 403, url
    pages = [thing.get_absolute_url() for thing in (work, secret, deleted, board)] + ["/trash"]
    offered = "".join(ada.get(url).text for url in pages)
    assert not re.findall(r'action="[^"]*/(?:delete|restore|empty|privacy|rename)"', offered)
    assert "Include mine" not in offered


def test_a_deactivated_members_links_close_for_good(ada, bo, boss, board, client):
    work = history.pictured(ada.member)
    others = Board.objects.create(name="Bo's", owner=bo.member)
    things = [{"generation": work}, {"board": board}, {"board": others}]
    own, own_board, shared = (PublicLink.objects.create(**t).get_absolute_url() for t in things)
    add(ada, others, work)
    urls = [own, own_board, f"{shared}/files/{work.cover.uid}", shared]

    def statuses():
        return [client.head(url).status_code for url in urls]

    assert statuses() == [200] * 4
    # As a member whom an earlier version deactivated.
    type(ada.member).objects.filter(pk=ada.member.pk).update(is_active=False)
    assert statuses() == [404, 404, 404, 200]
    for thing in (work, board):
        assert boss.post(f"{thing.get_absolute_url()}/link", {"to": "on"}).status_code == 409
    for active in (False, True):
        ada.member.is_active = active
        ada.member.save()
    assert statuses() == [404, 404, 404, 200]
