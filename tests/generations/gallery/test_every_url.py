"""Walks the real URLconf, so a new URL is tried without anyone adding it here."""

import re
from itertools import product
from types import SimpleNamespace

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from generations.gallery import organising, sharing
from generations.models import Asset, Board, BoardItem, Favourite, Generation, Input, PublicLink
from studio.tokens.issuing import issue
from tests.support import history

# All that may answer a stranger with anything but "sign in" or "not found".
OPEN = re.compile(
    r"healthz|(admin/)?log(in|out)/|join/.*|reset/.*|public/.*"
    r"|api/v1/docs|(api/)?v1/openapi\.json"
)
# The prompts' second word, which the walk never sends, and so can only come back as a leak.
SECRET = "moonlit"
ID_FIELDS = ("id", "only", "from", "parent", "asset", "output", "input.image", "add", "winner")


def urls(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        url = prefix + str(each.pattern)
        yield from urls(each.url_patterns, url) if isinstance(each, URLResolver) else [url]


@pytest.fixture
def hidden(ada):
    """Private and trashed work, on a public board and in the lineage of shared work."""
    upload = Asset.objects.create(blob=history.blob(history.png(colour="navy")), owner=ada.member)
    private = history.pictured(ada.member, f"Zebra {SECRET}", colour="plum", inputs=[upload])
    trashed = history.pictured(ada.member, f"Zebra {SECRET}", colour="gold")
    shared = history.pictured(ada.member, "Zebra", parent=trashed, inputs=[private.cover])
    board = Board.objects.create(name="Board", owner=ada.member)
    organising.add_to_board(ada.member, board, [private, trashed, shared])
    sharing.publish_board(ada.member, board)
    Generation.objects.filter(pk=private.pk).update(private=True, parent=shared)
    Generation.objects.filter(pk=trashed.pk).update(trashed_at=timezone.now())
    assets = [private.cover, trashed.cover, upload]
    return SimpleNamespace(
        ids=[private.uid, trashed.uid, *(asset.uid for asset in assets)],
        ways_in=[shared.uid, board.uid],
        token=board.public_link.token,
        marks=[SECRET, *(asset.blob.sha256 for asset in assets)],
    )


def walk(client, hidden, methods=("get", "post"), only=None, **headers):
    """Gives each url with each of its replies, having tried every id in every place."""
    data = {
        **dict.fromkeys(ID_FIELDS, hidden.ids),
        "cards": " ".join(f"{uid}.0.0" for uid in hidden.ids),
        "q": "zebra",
        "to": "off",
        "action": "again",
    }
    for url in sorted(only or set(urls()), key=lambda url: "logout" in url):
        pattern = re.sub(r"\(\?P<\w+>[^)]*\)", "<any>", url)
        pattern = re.sub(r"\(\?:.*?\)|[\^$]|\\Z", "", pattern).replace("<uid:token>", hidden.token)
        pattern = re.sub("<int:.*?>", "1", pattern)
        # The admin site turns a non-admin away before it reads an id.
        ids = hidden.ids[:1] if url.startswith("admin/") else hidden.ids + hidden.ways_in
        for path, method in product({re.sub("<.*?>", uid, pattern) for uid in ids}, methods):
            yield url, getattr(client, method)(f"/{path}", data, headers=headers)
        if "<" not in pattern and not url.startswith("admin/"):
            yield url, client.get(f"/{pattern}", headers=headers)
            yield url, client.get(f"/{pattern}", {"q": "zebra"}, headers=headers)


def leaks(response, hidden):
    """A file gives itself away by its ETag, and a zip by its manifest."""
    body = f"{response.headers} {response.getvalue().decode(errors='replace')}"
    asked = f"{response.request['PATH_INFO']} {response.request.get('QUERY_STRING')}"
    # A form may echo the ids that it was sent.
    unasked = [
        uid
        for uid in hidden.ids
        if uid not in asked and response.request["REQUEST_METHOD"] == "GET"
    ]
    return any(mark in body for mark in [*hidden.marks, *unasked])


def stored():
    return [list(table.objects.order_by("pk").values()) for table in (Generation, Asset, Input)]


def test_a_stranger_is_turned_away_everywhere_but_the_open_urls(hidden):
    before, reached = stored(), set()
    for url, response in walk(Client(), hidden):
        assert not leaks(response, hidden), url
        to_sign_in = "login/" in response.get("Location", "")
        if not (to_sign_in or response.status_code in (401, 404, 405)):
            reached.add(url)
    assert {url for url in reached if not OPEN.fullmatch(url)} == set()
    assert {"healthz", "public/<uid:token>"} <= reached
    assert stored() == before


def test_another_member_sees_and_changes_nothing_that_is_hidden(hidden, bo):
    before, items = stored(), set(BoardItem.objects.exclude(generation__uid=hidden.ways_in[0]))
    token = issue(bo.member, "walk")
    for url, response in walk(bo, hidden, Authorization=f"Bearer {token}"):
        assert not leaks(response, hidden), url
        assert response.status_code < 500, url
    assert stored() == before
    assert items <= set(BoardItem.objects.all())
    assert (Favourite.objects.count(), PublicLink.objects.count()) == (0, 1)


@pytest.mark.postgres
def test_the_walk_does_find_that_work_for_its_author(hidden, ada):
    showing = {
        "gallery",
        "gallery/export",
        "trash",
        "boards",
        "boards/<uid:uid>",
        "generations/<uid:uid>",
        "files/<uid:uid>/thumbnail",
        "files/<uid:uid>/download",
        "api/v1/generations",
        "api/v1/files/<id>",
    }
    replies = walk(ada, hidden, ["get"], showing, Authorization=f"Bearer {issue(ada.member, 'a')}")
    assert {url for url, response in replies if leaks(response, hidden)} == showing
