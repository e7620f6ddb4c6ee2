"""Nothing goes further than its author meant, and nothing breaks for others in silence."""

import re
from html import unescape
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from generations.elements import editing
from generations.forms import drafts
from generations.gallery import organising, sharing, trash
from generations.models import Asset, Board, Generation, PublicLink, Review
from generations.review import comments, consequences, links, news
from generations.search import index
from tests.support import history
from tests.support.api import Script
from tests.support.history import SCRIPT


def act(client, path, *things, **fields):
    return client.post(path, {"id": [t.uid for t in things], **fields}, headers=SCRIPT).json()


def badges(client, output):
    page = client.get("/gallery").text
    tile = re.search(rf'data-output="{output.uid}".*?</article>', page, re.S)[0]
    return re.findall(r'class="badge over">([\w ]+)<', tile)


def field(page, name):
    return unescape(re.search(rf'name="{name}" value="([^"]*)"', page.text)[1])


def test_private_work_takes_its_failed_attempts_with_it(ada, bo):
    theirs = history.made(bo.member, "Merger", status="failed")
    first = history.made(ada.member, "Merger", status="failed", parent=theirs)
    second = history.made(ada.member, "Merger", status="cancelled", parent=first)
    history.made(ada.member, "Merger", status="failed", parent=first)
    other = history.made(ada.member, "A fox", status="failed", parent=first)
    result = history.pictured(ada.member, "Merger", parent=second)
    again = history.pictured(ada.member, "Merger", parent=result)
    sharing.set_private(result, private=True)
    assert set(Generation.objects.filter(private=False)) == {theirs, other, again}


def test_a_private_retry_hides_the_attempt_that_it_repeats(team):
    failed = history.made(team.member, "Merger", status="failed")
    team.generate(prompt="Merger", parent=failed, private=True)
    assert not Generation.objects.filter(private=False).exists()


def test_with_private_on_the_bar_what_is_made_from_a_result_is_private(team, client):
    source = team.finish()
    client.force_login(team.member)
    drafts.remember(team.member, drafts.Draft(private=True))
    crop = client.get(reverse("tool_crop", args=[source.cover.uid]))
    assert 'name="private" checked' in crop.text
    agreed = field(client.get(source.get_absolute_url()), "agreed")
    client.post(f"{source.get_absolute_url()}/make", {"action": "again", "agreed": agreed})
    assert [each.private for each in Generation.objects.order_by("pk")] == [False, True]


def test_showing_a_colleagues_work_to_outsiders_is_asked_first(ada, bo, boss, board, link):
    work, add = history.pictured(bo.member).cover, f"/boards/{board.uid}/add"
    assert "once bo includes it" in act(ada, add, work)["message"]
    organising.remove_from_board(board, [work])
    links.include(bo.member, link)
    question = act(ada, add, work)["question"]
    assert "Slow payers will see bo’s work at once" in question
    assert field(ada.post(add, {"id": work.uid}), "confirmed") == question
    assert work not in links.shown_by(link)
    assert "Slow payers can see it" in act(ada, add, work, confirmed=question)["message"]
    assert work in links.shown_by(link)

    public = Board.objects.create(name="Open", owner=ada.member)
    sharing.publish_board(ada.member, public)
    assert "the public link will see" in act(boss, f"/boards/{public.uid}/add", work)["question"]
    assert "question" not in act(bo, f"/boards/{public.uid}/add", work)


@pytest.mark.postgres
def test_what_outsiders_see_is_marked(ada, bo, board, link, pair):
    theirs = history.pictured(bo.member).cover
    organising.add_to_board(ada.member, board, [theirs])
    organising.remove_from_board(board, pair[1:])
    assert [badges(bo, each) for each in (*pair, theirs)] == [["With client"], [], []]
    for path in ("/boards", "/boards/choices"):
        assert "With client" in bo.get(path).text
    sharing.publish_board(ada.member, board)
    assert [badges(bo, each) for each in (*pair, theirs)] == [["Public", "With client"], [], []]
    viewer = bo.get(pair[0].generation.get_absolute_url()).text
    assert "Slow payers</bdi> can see this" in viewer
    assert "Anyone with the public link to" in viewer
    marked = Script(bo.member).get(f"/api/v1/outputs/{pair[0].uid}").json()
    assert (marked["public"], marked["review_links"]) == (True, [link.uid])

    links.revoke(ada.member, link)
    sharing.publish(pair[0].generation)
    assert [badges(bo, each) for each in pair] == [["Public"], ["Public"]]
    assert "With client" not in bo.get("/boards").text
    sharing.set_private(pair[0].generation, private=True)
    assert badges(ada, pair[0]) == ["Private"]


@pytest.mark.postgres
def test_an_author_is_told_that_their_work_waits_until_they_answer(ada, bo, board, link):
    work = history.pictured(bo.member).cover
    organising.add_to_board(ada.member, board, [work])
    assert [news.unread_count(each.member) for each in (ada, bo)] == [0, 1]
    assert "waits for your word" in bo.get("/review").text
    assert "waits for your word" in bo.get(work.generation.get_absolute_url()).text
    assert Script(bo.member).get("/api/v1/news").json()["waiting_boards"] == [board.uid]
    bo.post(f"/boards/{board.uid}/consent", {"to": "off"})
    assert (news.unread_count(bo.member), work in links.shown_by(link)) == (0, False)

    sharing.publish_board(ada.member, board)
    assert news.unread_count(bo.member) == 1
    asked = field(bo.get("/review"), "readers")
    later = links.create(ada.member, board, "A rival")
    assert (
        bo.post(f"/boards/{board.uid}/consent", {"to": "on", "readers": asked}).status_code == 409
    )
    links.revoke(ada.member, later)
    bo.post(f"/boards/{board.uid}/consent", {"to": "on", "readers": asked})
    assert (news.unread_count(bo.member), badges(bo, work)) == (0, ["Public", "With client"])


@pytest.mark.postgres
def test_an_objection_stands_until_its_writer_or_the_team_settles_it(ada, board, link, pair):
    output, other = pair[0], links.create(ada.member, board, "Others")

    def answer(through, name, status):
        comments.add_from_client(through, output, name, f"{name} {status}", status)
        return comments.status_of(output)

    def as_the_client_sees_it():
        return Asset.objects.values_list(links.decision(link), flat=True).get(pk=output.pk)

    answer(link, "Cy", "changes_wanted")
    assert answer(other, "Cy", "approved") == answer(link, "Di", "approved") == "changes_wanted"
    assert as_the_client_sees_it() == "changes_wanted"
    assert "Still open" in ada.get(output.generation.get_absolute_url()).text
    assert answer(link, "cy", "approved") == as_the_client_sees_it() == "approved"

    comments.set_status(ada.member, [output], "changes_wanted")
    assert answer(link, "Di", "approved") == "changes_wanted"
    answer(other, "Eve", "changes_wanted")
    question = act(ada, "/review/status", output, status="approved")["question"]
    assert question.startswith("Eve asked for changes")
    act(ada, "/review/status", output, status="approved", confirmed=question)
    assert answer(link, "Cy", "approved") == "approved"


def test_an_upgrade_brings_back_an_objection_that_an_approval_hid(ada, link, pair):
    for output, approver in zip(pair, ("Di", "cy"), strict=True):
        comments.add_from_client(link, output, "Cy", "Larger", "changes_wanted")
        comments.add_from_client(link, output, approver, "", "approved")
    Review.objects.update(status="approved")
    index.rebuild()

    migration = import_module("generations.migrations.0029_standing_objections")
    migration.reopen(apps, connection.schema_editor())
    index.catch_up()

    for output, status in zip(pair, ("changes_wanted", "approved"), strict=True):
        tiles = ada.get(f"/gallery?review={status}").context["tiles"]
        assert [tile.cover for tile in tiles] == [output]


def test_whoever_made_a_link_hears_its_answers_on_anyones_work(ada, bo, board, link):
    work = history.pictured(bo.member).cover
    organising.add_to_board(bo.member, board, [work])
    links.include(bo.member, link)
    said = comments.add_from_client(link, work, "Cy", "Warmer")
    comments.add(bo.member, work, "Will do", link=link)
    assert [news.unread_count(each.member) for each in (ada, bo)] == [1, 1]
    assert "Warmer" in ada.get("/review?show=new").text
    assert len(Script(ada.member).get("/api/v1/news?unread=true").json()["items"]) == 1
    news.mark_read(ada.member, up_to=said.pk)
    assert [news.unread_count(each.member) for each in (ada, bo)] == [0, 1]
    sharing.set_private(work.generation, private=True)
    assert "Warmer" not in ada.get("/review").text


def test_deleting_a_board_names_the_links_that_end(ada, board, link):
    delete, shown = (
        f"/boards/{board.uid}/delete",
        field(ada.get(f"/boards/{board.uid}"), "confirmed"),
    )
    assert "Slow payers" in shown
    sharing.publish_board(ada.member, board)
    asked = field(ada.post(delete, {"confirmed": shown}), "confirmed")
    assert "public link" in asked
    assert Script(ada.member).delete(f"/api/v1{delete[:-7]}?careful=true").status_code == 409
    assert Board.objects.exists()
    ada.post(delete, {"confirmed": asked})
    assert not Board.objects.exists()


def test_deactivating_a_member_has_its_consequences_in_words(ada, bo, board, link, pair):
    assert consequences.of_deactivating(bo.member) == ""
    sharing.publish(pair[0])
    elsewhere = Board.objects.create(name="Spring", owner=bo.member)
    links.include(ada.member, links.create(bo.member, elsewhere, "Acme"))
    organising.add_to_board(ada.member, elsewhere, pair)
    said = consequences.of_deactivating(ada.member)
    assert all(each in said for each in ("Slow payers", "1 public link", "Spring"))


def test_hiding_an_elements_picture_is_asked_first(ada, bo, pair):
    editing.create(bo.member, "Mira", assets=[pair[0].uid])
    work = pair[0].generation
    assert "@Mira" in act(ada, f"{work.get_absolute_url()}/privacy", to="on")["question"]
    assert "question" not in act(ada, "/gallery/delete", pair[1])
    question = act(ada, "/gallery/delete", work)["question"]
    refused = Script(ada.member).send("/api/v1/trash?careful=true", {"ids": [work.uid]})
    assert "@Mira" in refused.json()["error"]["message"]
    assert Generation.objects.filter(private=False, trashed_at=None).exists()
    assert "Moved 1" in act(ada, "/gallery/delete", work, confirmed=question)["message"]


def test_a_member_who_became_a_viewer_can_still_close_their_links(ada, visitor, board, pair):
    work, closing = pair[0].generation, [links.create(ada.member, board, n) for n in "AB"]
    script, stranger = Script(ada.member), visitor("vi", role="viewer")
    ada.member.role = "viewer"
    ada.member.save()
    pages = [work.get_absolute_url(), board.get_absolute_url()]
    PublicLink.objects.bulk_create([PublicLink(generation=work), PublicLink(board=board)])
    for page in (*pages, f"{pages[1]}/review"):
        assert ["Revoke" in each.get(page).text for each in (ada, stranger)] == [True, False]
    for path in (*(f"{page}/link" for page in pages), f"/review/links/{closing[0].uid}/revoke"):
        assert [each.post(path, {"to": "off"}).status_code for each in (stranger, ada)] == [
            403,
            302,
        ]
    assert not PublicLink.objects.exists()
    PublicLink.objects.bulk_create([PublicLink(generation=work), PublicLink(board=board)])
    for path in (f"links/{work.uid}", f"boards/{board.uid}/link", f"review-links/{closing[1].uid}"):
        assert script.delete(f"/api/v1/{path}").status_code == 204
    assert [*PublicLink.objects.all(), *links.open_links()] == []


def test_emptying_the_trash_spares_what_arrived_after_it_was_shown(ada, boss, pair):
    early, late = history.many(ada.member, 2)
    trash.put([early, pair[0]])
    shown = field(boss.get("/trash"), "before")
    listed = (script := Script(ada.member)).get("/api/v1/trash").json()["listed_at"]
    trash.put([late, pair[1]])
    page = boss.post("/trash/empty", {"before": shown}, follow=True)
    assert "Deleted 2 items for good. Left what was deleted after" in page.text
    assert script.delete(f"/api/v1/trash?before={listed}").json() == {"deleted": 0, "kept": 0}
    assert set(Asset.objects.all()) == {late.cover, pair[1]}
    assert boss.post("/trash/empty", {"before": "soon"}).status_code == 400


def test_undo_puts_items_back_on_a_board_as_they_were(ada, bo, board, pair):
    shown, waiting = history.pictured(bo.member).cover, history.pictured(bo.member).cover
    sharing.publish_board(ada.member, board)
    organising.add_to_board(bo.member, board, [shown])
    organising.add_to_board(ada.member, board, [waiting])
    path = board.get_absolute_url()
    for who in (ada, bo):
        undo = act(who, f"{path}/remove", shown, waiting, pair[0])["undo"]
        act(who, f"{path}/add", shown, waiting, pair[0], **undo)
        assert set(sharing.outputs_shown_by(board.public_link)) == {shown, *pair}
        assert board.items.count() == 4

    undo = act(ada, f"{path}/remove", shown)["undo"]
    sharing.revoke_board(board)
    sharing.publish_board(ada.member, board)
    act(ada, f"{path}/add", shown, **undo)
    assert shown not in sharing.outputs_shown_by(PublicLink.objects.get())


def test_a_link_that_is_cut_short_gets_a_page_for_outsiders(client, link):
    for path in (link.url[:-3], f"{link.url}.", "/client/", "/public/12ab", f"/public/{'0' * 20}"):
        page = client.get(path)
        assert (page.status_code, "Check that you have all of it" in page.text) == (404, True)
        assert "Studio" not in page.text


def test_a_link_to_a_local_address_comes_with_a_warning(ada, board, link, pair, settings):
    sharing.publish_board(ada.member, board)
    sharing.publish(pair[0].generation)
    pages = [
        f"/boards/{board.uid}",
        f"/boards/{board.uid}/review",
        pair[0].generation.get_absolute_url(),
    ]
    settings.PUBLIC_URL, script = "http://127.0.0.1:8000", Script(ada.member)
    assert all("STUDIO_PUBLIC_URL" in ada.get(page).text for page in pages)
    (item,) = script.get(f"/api/v1/boards/{board.uid}/review-links").json()["items"]
    assert "STUDIO_PUBLIC_URL" in item["warning"]
    settings.PUBLIC_URL = "https://studio.example.com"
    assert not any("STUDIO_PUBLIC_URL" in ada.get(page).text for page in pages)
