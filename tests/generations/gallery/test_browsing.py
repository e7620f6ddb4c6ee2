import gzip
import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.gallery import organising
from generations.models import Blob, Board, Generation, Status
from generations.search import query
from generations.templatetags.figures import cost, duration
from tests.support import history, pictures


def listed(client, url="/gallery", **filters):
    return [tile.generation for tile in client.get(url, filters).context["tiles"]]


def test_pages_run_newest_first_and_new_work_does_not_shift_them(ada):
    made = history.many(ada.member, query.PAGE_SIZE + 2)
    first = ada.get("/gallery")
    history.made(ada.member)
    assert [tile.generation for tile in first.context["tiles"]] == made[:1:-1]
    assert listed(ada, cursor=first.context["next"]) == made[1::-1]


def test_each_filter_works_alone_and_with_words(ada, bo):
    history.made(ada.member, "A fox, plain")
    board = Board.objects.create(name="Foxes", owner=ada.member)
    pinned, loved = history.made(ada.member), history.made(ada.member)
    organising.add_to_board(ada.member, board, [pinned])
    organising.set_favourite(ada.member, [loved], wanted=True)
    organising.set_favourite(bo.member, [pinned], wanted=True)
    cases = {
        "member=bo": history.made(bo.member),
        "provider=flora": history.made(ada.member, using=history.model("flora/painter")),
        "model=kyma/other": history.made(ada.member, using=history.model("kyma/other")),
        "kind=video": history.made(ada.member, using=history.model("kyma/film", "video")),
        "status=failed": history.made(ada.member, status="failed"),
        "since=2020-05-01&until=2020-05-01": history.made(
            ada.member, created_at=datetime(2020, 5, 1, 12, tzinfo=UTC)
        ),
        f"board={board.uid}": pinned,
        "favourites=on": loved,
    }
    for filters, expected in cases.items():
        assert listed(ada, f"/gallery?{filters}") == [expected], filters
        assert listed(ada, f"/gallery?{filters}&q=fo") == [expected], filters
        assert listed(ada, f"/gallery?{filters}&q=wolf") == [], filters


def test_days_are_the_members_own(ada):
    late = history.made(ada.member, created_at=datetime(2020, 5, 1, 22, tzinfo=UTC))
    ada.cookies["zone"] = "Asia/Jakarta"
    assert "Saturday 2 May 2020" in ada.get("/gallery").text
    assert listed(ada, since="2020-05-02") == [late]
    assert listed(ada, until="2020-05-01") == []
    assert listed(ada, since="0001-01-01", until="9999-12-31") == [late]


def test_work_with_nothing_to_show_is_listed_only_when_asked_for(ada):
    failed, running = (history.made(ada.member, status=s) for s in ("failed", "running"))
    partly = history.pictured(ada.member, status="failed")
    assert listed(ada) == [partly, running]
    assert listed(ada, status="all") == [partly, running, failed]
    assert query.page(ada.member, query.Filters()).items == [partly, running, failed]


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("cursor=g" + "9" * 30, 400, "cursor"),
        ("member=nobody&q=kept", 422, 'value="kept"'),
        ("model=%00", 422, "Model"),
        ("since=yesterday", 422, "valid date"),
        ("since=2020-02-02&until=2020-02-01", 422, "before the first day"),
    ],
)
def test_a_bad_address_says_what_is_wrong(ada, address, status, words):
    response = ada.get(f"/gallery?{address}")
    assert (response.status_code, words in response.text) == (status, True)


def test_the_filter_panel_is_drawn_when_it_is_used_or_asked_for(ada):
    history.pictured(ada.member)
    board = Board.objects.create(name="Moods", owner=ada.member)
    option = f'<option value="{board.uid}">Moods</option>'
    closed = ada.get("/gallery?q=fox").text
    assert option not in closed
    assert 'href="/gallery?q=fox&amp;panel=open"' in closed
    for address in ("?panel=open", "?status=all", "?member=nobody", "/filters"):
        assert option in ada.get(f"/gallery{address}").text, address


def test_the_last_two_days_are_named(ada):
    for days in (1, 0):
        history.made(ada.member, created_at=datetime.now(UTC) - timedelta(days=days))
    ada.cookies["zone"] = "UTC"
    headings = re.findall('class="day"[^>]*>([^<]*)', ada.get("/gallery").text)
    assert headings == ["Today", "Yesterday"]


def test_a_tile_of_any_kind_needs_no_query_of_its_own(ada):
    def count():
        for status in Status:
            history.made(ada.member, "", status=status)
        history.pictured(ada.member)
        for media_type in ("video/mp4", "audio/mpeg", "text/plain", "application/zip"):
            facts = {"size": 1, "media_type": media_type, "thumbnail": "none"}
            blob, _ = Blob.objects.get_or_create(pk=media_type, **facts)
            history.made(ada.member, blobs=[blob])
        with CaptureQueriesContext(connection) as queries:
            assert "<audio" in ada.get("/gallery?status=all").text
        return sum("generations_search" not in each["sql"] for each in queries)

    assert count() == count()


def test_queries_do_not_grow_with_tiles(ada, visitor):
    board = Board.objects.create(name="All", owner=ada.member)
    ada.post(f"/boards/{board.uid}/link", {"to": "on"})
    public = board.public_link.get_absolute_url()

    def count():
        organising.add_to_board(ada.member, board, list(Generation.objects.all()))
        with CaptureQueriesContext(connection) as queries:
            for url in (
                "/gallery",
                "/gallery?q=study",
                board.get_absolute_url(),
                public,
                "/boards",
            ):
                assert "/thumbnail" in ada.get(url).text
        # PostgreSQL reads the index in windows of ids, however many tiles they hold.
        return sum("generations_search" not in each["sql"] for each in queries)

    history.many(ada.member, 1)
    few = count()
    history.many(ada.member, 12)
    for number in range(4):
        author = visitor(f"member{number}").member
        extra = history.pictured(author, "Study", using=history.model(f"kyma/m{number}"))
        organising.add_to_board(author, Board.objects.create(name="More", owner=author), [extra])
    assert count() == few


def test_a_full_page_weighs_under_100_kb_and_thumbnails_are_immutable(ada):
    made = history.many(ada.member, query.PAGE_SIZE + 1)
    sent = ada.get("/gallery", headers={"Accept-Encoding": "gzip"}).content
    names = re.findall(r'"/static/(\S+\.(?:css|js))"', gzip.decompress(sent).decode())
    files = [gzip.compress(Path(finders.find(name)).read_bytes()) for name in names]
    assert len(files) > 3
    assert len(sent) + sum(map(len, files)) < 100_000
    caching = ada.get(made[0].cover.thumbnail_url)["Cache-Control"]
    assert {"private", "immutable"} <= set(caching.split(", "))


@pytest.mark.parametrize(
    ("model", "on_tile", "on_page"),
    [
        ("kyma/recraft-v4-vector", "<img", '<div class="picture"'),
        ("flora/t2v-drift", "output-video", "<video"),
        ("flora/t2a-chimes", "<audio", "<audio"),
        ("flora/t2t-copywriter", "data-copy-url", "Copy text"),
    ],
)
def test_each_kind_of_output_has_its_tile_and_its_page(team, client, model, on_tile, on_page):
    generation = team.finish(model)
    client.force_login(team.member)
    assert on_tile in client.get("/gallery", headers=history.SCRIPT).text
    assert on_page in client.get(generation.get_absolute_url()).text


def test_a_file_has_its_tile_and_its_page(ada):
    generation = history.made(ada.member, blobs=[history.blob(pictures.archive())])
    assert "output-file" in ada.get("/gallery").text
    assert "A file to download" in ada.get(generation.get_absolute_url()).text


def test_the_page_of_a_generation_tells_all_about_it(team, client):
    team.connect("pixazo", sandbox=True)
    generation = team.finish("pixazo/flux-dev", "<b>Bold</b> fox", options={"num_images": 2})
    second = generation.outputs.last()
    client.force_login(team.admin)
    page = client.get(generation.get_absolute_url(), {"output": second.uid}).text
    assert "<b>" not in page
    for fact in ("&lt;b&gt;Bold", generation.model.name, "Sandbox", "member", "unknown", "Took"):
        assert fact in page
    assert f'<img src="{second.get_absolute_url()}"' in page
    assert f"/files/{second.uid}/download" in page
    assert f"/admin/generations/generation/{generation.uid}/" in page


def test_lineage_runs_both_ways_and_leaves_out_private_work(ada, bo):
    source = history.pictured(ada.member)
    edit = history.pictured(bo.member, inputs=[source.cover])
    history.made(bo.member, "Only reused its settings", parent=source)
    history.made(bo.member, inputs=[source.cover], private=True)
    assert ada.get(source.get_absolute_url()).context["descendants"] == [edit]
    about = bo.get(edit.get_absolute_url()).context
    assert (about["sources"], about["before"]) == ([source.cover], source.cover)

    ada.post(f"/generations/{source.uid}/privacy", {"to": "on"})
    page = bo.get(edit.get_absolute_url()).text
    assert "not shared with you" in page
    assert source.uid not in page
    assert source.cover.uid not in page


@pytest.mark.parametrize(
    ("amount", "currency", "basis", "shown"),
    [
        (None, "USD", "fallback", "unknown"),
        (None, "USD", "possible", "unknown, possibly charged"),
        ("0.04", "USD", "provider", "$0.04"),
        ("0.04", "USD", "possible", "$0.04, possibly charged"),
        ("1200", "IDR", "estimate", "Rp 1,200 (estimate)"),
    ],
)
def test_a_cost_says_how_sure_it_is(amount, currency, basis, shown):
    amount = amount and Decimal(amount)
    assert cost(Generation(cost_amount=amount, cost_currency=currency, cost_basis=basis)) == shown


def test_durations_are_as_exact_as_is_useful():
    shown = [duration(seconds) for seconds in (0, 0.42, 9.97, 59.6, 185, 7830)]
    assert shown == ["0 s", "0.4 s", "10 s", "1 min", "3 min 5 s", "2 h 10 min"]
