import io
import json
import re
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.gallery import organising, sharing, trash
from generations.models import Comment, Generation, Project, Review, Tag
from generations.review import comments, news, tags
from generations.search import index, query
from tests.support import history
from tests.support.history import SCRIPT


def post(client, path, outputs, **fields):
    return client.post(
        f"/review/{path}", {"id": [o.uid for o in outputs], **fields}, headers=SCRIPT
    )


def shown(client, **filters):
    page = client.get("/gallery", filters)
    assert page.status_code == 200
    return re.findall(r'data-output="(\w+)"', page.text)


@pytest.mark.postgres
def test_each_filter_finds_the_output_and_not_its_sibling(ada, bo, pair):
    first, second = pair
    post(bo, "status", [first], status="approved")
    post(bo, "tags", [second], tags="#Straße, 雪  景色", to="on")
    post(bo, "comments", [second], text="Warmer")
    for _ in ("as written", "as after a restore"):
        assert shown(ada, review="approved") == [first.uid]
        assert shown(ada, tag="STRASSE") == shown(ada, tag="雪 景色", q="fox") == [second.uid]
        assert shown(ada, commented="on") == [second.uid]
        index.rebuild()
    assert query.page(ada.member, query.Filters(tag="straße", review="approved")).items == []

    post(bo, "status", [first], status="")
    post(bo, "tags", [second], untag="strasse")
    bo.post(f"/review/comments/{Comment.objects.get(text='Warmer').uid}/delete")
    assert shown(ada, review="approved") == shown(ada, tag="straße") == []
    assert shown(ada, commented="on") == []
    assert tags.of(second) == ["雪 景色"]


def test_a_selection_is_set_at_once_and_a_second_click_adds_nothing(ada, pair):
    for _ in range(2):
        assert post(ada, "status", [pair[0].generation], status="in_review").json() == {
            "message": "Marked 2 results “In review”."
        }
        post(ada, "tags", pair, tags="Hero, hero", to="on")
        post(ada, "comments", pair[:1], text="Look")
        post(ada, "comments", pair[:1], text="Look")
    assert [tags.of(output) for output in pair] == [["Hero"], ["Hero"]]
    assert [(c.status, c.text) for c in comments.thread(pair[0])] == [
        ("in_review", ""),
        ("", "Look"),
    ]


def test_bad_input_is_refused_with_its_cause(ada, pair):
    running = history.made(ada.member, status="running")
    for path, fields, cause in [
        ("comments", {"text": " "}, "Write a comment"),
        ("comments", {"text": "a\0"}, "cannot be stored"),
        ("comments", {"text": "a" * 4001}, "the most is 4,000"),
        ("comments", {"text": "a", "link": "\0"}, "no longer there"),
        ("status", {"status": "lovely"}, "one of in_review"),
        ("tags", {"tags": " , #", "to": "on"}, "Type a tag"),
        ("tags", {"tags": "a" * 51, "to": "on"}, "the most is 50"),
        ("tags", {"tags": ",".join(map(str, range(21))), "to": "on"}, "at most 20 tags"),
        ("read", {"up_to": "9" * 30}, "Reload"),
        ("comments", {"text": "a", "id": running.uid}, "no result to review"),
    ]:
        reply = post(ada, path, pair[:1], **fields)
        assert 400 <= reply.status_code < 500
        assert cause in reply.text
    assert not any(table.objects.exists() for table in (Comment, Tag, Review))
    assert ada.get("/gallery", {"tag": "\0"}).status_code == 422


def test_viewers_read_and_only_a_writer_or_an_admin_deletes(ada, bo, boss, visitor, pair):
    said = comments.add(bo.member, pair[0], "<b>Warmer</b>")
    viewer = visitor("vi", role="viewer")
    assert "&lt;b&gt;Warmer" in viewer.get(pair[0].generation.get_absolute_url()).text
    for path in ("comments", "status", "tags"):
        fields = {"text": "a", "status": "approved", "tags": "a", "to": "on"}
        assert post(viewer, path, pair[:1], **fields).status_code == 403
    delete = f"/review/comments/{said.uid}/delete"
    assert [each.post(delete).status_code for each in (ada, boss)] == [403, 302]
    assert not Comment.objects.exists()


def test_private_work_keeps_its_review_to_itself(ada, bo, pair):
    tags.add(ada.member, pair, ["merger"])
    said = comments.add(bo.member, pair[0], "Warmer")
    assert bo.get("/review/tags/recent").json() == {"names": ["merger"]}
    sharing.set_private(pair[0].generation, private=True)
    assert bo.get("/review/tags/recent").json() == {"names": []}
    assert shown(bo, tag="merger") == []
    assert post(bo, "status", pair, status="approved").status_code == 404
    assert bo.post(f"/review/comments/{said.uid}/delete").status_code == 404
    assert len(shown(ada, tag="merger")) == 2


def test_a_member_sees_what_others_said_until_they_have_read_it(ada, bo, pair):
    comments.add(ada.member, pair[0], "My own note")
    seen = comments.add(bo.member, pair[0], "Warmer")
    comments.set_status(bo.member, pair[1:], "approved")
    page = ada.get("/review").text
    assert "2 new on your work" in page
    assert "Warmer" in page
    assert "My own note" not in page
    assert "Nothing new" in bo.get("/review").text

    comments.add(bo.member, pair[0], "Written while she reads")
    assert post(ada, "read", pair[:1], up_to=seen.pk).json() == {"unread": 2}
    trash.put(pair[1:])
    assert news.unread_count(ada.member) == 1
    ada.post("/review/read", {"up_to": Comment.objects.last().pk})
    assert "Nothing new" in ada.get("/review?show=new").text


def test_the_zip_holds_just_what_is_approved_there(ada, bo, board, pair):
    def zipped(client, **filters):
        archive = zipfile.ZipFile(io.BytesIO(client.get("/gallery/approved", filters).getvalue()))
        files = [f for entry in json.loads(archive.read("manifest.json")) for f in entry["files"]]
        assert len(archive.namelist()) == len(files) + 1
        return {file["sha256"] for file in files}

    assert "Nothing here is approved yet" in ada.get("/gallery/approved").text
    project = Project.objects.create(name="Spring", owner=ada.member)
    elsewhere = history.pictured(ada.member, colour="gold", project=project).cover
    private = history.pictured(ada.member, colour="navy", private=True).cover
    comments.set_status(ada.member, [pair[1], elsewhere, private], "approved")
    assert zipped(bo) == {pair[1].blob_id, elsewhere.blob_id}
    assert zipped(bo, board=board.uid) == zipped(bo, q="moonlit") == {pair[1].blob_id}
    assert zipped(bo, project=project.uid) == {elsewhere.blob_id}
    organising.remove_from_board(board, pair[1:])
    assert bo.get("/gallery/approved", {"board": board.uid}).status_code == 404


def test_deleting_for_good_takes_the_review_even_from_a_file_that_lives_on(ada, pair):
    history.pictured(ada.member, inputs=pair)
    comments.set_status(ada.member, pair, "approved")
    tags.add(ada.member, pair, ["hero"])
    for left, output in zip((1, 0), pair, strict=True):
        trash.put([output])
        trash.empty(ada.member)
        assert [table.objects.count() for table in (Comment, Review, Tag)] == [left] * 3
    assert Generation.objects.count() == 1


def test_pages_take_no_more_queries_for_more_reviewed_work(ada, bo, board, link, client):
    def counts(more):
        outputs = [generation.cover for generation in history.many(ada.member, more)]
        organising.add_to_board(ada.member, board, outputs)
        comments.set_status(bo.member, outputs, "approved")
        found = []
        for who, path in [(ada, "/gallery?review=approved"), (ada, "/review"), (client, link.url)]:
            with CaptureQueriesContext(connection) as queries:
                assert who.get(path).status_code == 200
            found.append(len(queries))
        return found

    assert counts(2) == counts(6)
