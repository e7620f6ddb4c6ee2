import io
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import av
import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.utils import timezone
from PIL import Image, PngImagePlugin

from generations.assets import store
from generations.gallery import organising, sharing, trash
from generations.media import inspection, types
from generations.models import Comment, Generation, RequestCount, ReviewLink
from generations.review import comments, links, news, rates
from tests.support import history, pictures


def at(link, output, part=""):
    return f"{link.get_absolute_url()}/{output.uid}{part}"


def listed(link):
    return set(re.findall(rf'href="/client/{link.token}/(\w+)"', Client().get(link.url).text))


def statuses(link, output):
    parts = ("", "/file", "/thumbnail")
    replies = [Client().get(at(link, output, part)) for part in parts]
    replies.append(Client().post(at(link, output), {"name": "Cy", "status": "approved"}))
    return {reply.status_code for reply in replies}


def test_a_client_approves_with_a_form_that_passes_csrf(ada, link, pair):
    client, address = Client(enforce_csrf_checks=True), at(link, pair[0])
    answer = {"name": "Zoë; 雪", "text": "<i>Lovely</i>", "status": "approved"}
    assert client.post(address, answer).status_code == 403
    page = client.get(address)
    assert (page["Referrer-Policy"], page["X-Robots-Tag"][:7]) == ("same-origin", "noindex")
    answer["csrfmiddlewaretoken"] = client.cookies["csrftoken"].value
    for _ in range(2):
        assert "&lt;i&gt;Lovely" in client.post(address, answer, follow=True).text
    assert 'value="Zoë; 雪"' in client.get(at(link, pair[1])).text
    assert [comments.status_of(output) for output in pair] == ["approved", ""]
    assert [(each.by, each.unread) for each in news.received(ada.member)] == [("Zoë; 雪", True)]


def test_a_browser_that_keeps_no_cookies_can_answer(link, pair):
    client, answer = Client(enforce_csrf_checks=True), {"name": "Mira", "text": "A larger logo"}
    reply = client.post(at(link, pair[0]), answer, headers={"Origin": "http://testserver"})
    assert (reply.status_code, Comment.objects.get().text) == (302, "A larger logo")


@pytest.mark.parametrize("headers", [{}, {"Origin": "https://else.example"}, {"Origin": "null"}])
def test_an_answer_from_who_knows_where_is_given_back(link, pair, headers):
    client, answer = Client(enforce_csrf_checks=True), {"name": "Mira", "text": "A larger logo"}
    reply = client.post(at(link, pair[0]), answer, headers=headers)
    assert (reply.status_code, Comment.objects.exists()) == (403, False)
    assert all(text in reply.text for text in ('value="Mira"', "A larger logo</textarea>"))
    assert "STUDIO_" not in reply.text
    answer["csrfmiddlewaretoken"] = client.cookies["csrftoken"].value
    assert client.post(at(link, pair[0]), answer).status_code == 302


def test_a_refused_answer_keeps_what_was_typed(client, link, pair):
    for answer, cause in [
        ({"name": " ", "text": "Bluer sky"}, "Give your name"),
        ({"name": "Cy", "text": "Bluer sky", "status": "in_review"}, "Choose to approve"),
        ({"name": "C" * 61, "text": "Bluer sky"}, "the most is 60"),
        ({"name": "Bluer sky", "status": "changes_wanted"}, "Say what should change"),
    ]:
        reply = client.post(at(link, pair[0]), answer)
        assert (reply.status_code, cause in reply.text, "Bluer sky" in reply.text) == (422, 1, 1)
    assert not Comment.objects.exists()


def test_nothing_of_the_team_shows_but_what_was_written_for_this_client(ada, board, link, pair):
    output, other = pair[0], links.create(ada.member, board, "Rival", show_prompts=True)
    Generation.objects.update(cost_amount="7.77", cost_currency="USD", cost_usd="7.77")
    comments.add(ada.member, output, "They will never notice")
    comments.add_from_client(other, output, "Dee", "We bid more", "changes_wanted")
    comments.add(ada.member, output, "Here is the new one", link=link)
    for client in (Client(), ada):
        pages = client.get(link.url).text + client.get(at(link, output)).text
        assert "Here is the new one" in pages
        secrets = "moonlit|7\\.77|painter|kyma|Slow payers|never notice|bid more|\\bada\\b"
        assert re.findall(f"{secrets}|Changes wanted", pages, re.IGNORECASE) == []
    assert "A moonlit fox" in Client().get(at(other, output)).text


def test_a_new_round_asks_the_client_again(ada, client, link, pair):
    def approved():
        return client.get(link.url, {"show": "approved"}).text.count(f'href="{at(link, pair[0])}"')

    for _ in range(2):
        comments.add_from_client(link, pair[0], "Cy", "", "approved")
        assert approved() == 1
        comments.set_status(ada.member, pair[:1], "in_review")
        assert approved() == 0


def result(data):
    with store.scratch() as folder:
        (path := folder / "file").write_bytes(data)
        with store.keeping(path, inspection.measure(path, types.sniff(path))) as blob:
            return blob


def with_prompt_inside():
    text = PngImagePlugin.PngInfo()
    text.add_text("parameters", "moonlit")
    exif = Image.Exif()
    exif[0x010E] = "moonlit"
    yield pictures.picture("PNG", pnginfo=text)
    yield pictures.picture("JPEG", exif=exif, comment="moonlit")
    yield pictures.picture("WEBP", xmp=b"<x>moonlit</x>")
    yield b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><desc>moonlit</desc></svg>'
    for container, data in (("mp4", pictures.video()), ("wav", pictures.audio())):
        with (
            av.open(io.BytesIO(data)) as source,
            av.open(copy := io.BytesIO(), "w", container) as out,
        ):
            out.metadata["comment"] = "moonlit"
            stream = out.add_stream_from_template(source.streams[0])
            for packet in source.demux(source.streams[0]):
                if packet.size:
                    packet.stream = stream
                    out.mux(packet)
        yield copy.getvalue()


@pytest.mark.slow
def test_no_file_carries_the_prompt_and_its_copy_goes_with_it(ada, client, board, link):
    for data in with_prompt_inside():
        assert b"moonlit" in data
        made = history.made(ada.member, "moonlit", blobs=[blob := result(data)])
        organising.add_to_board(ada.member, board, [made])
        whole, small = (client.get(at(link, made.cover, p)) for p in ("/file", "/thumbnail"))
        body = whole.getvalue()
        assert (whole.status_code, small.status_code) == (200, 404 if blob.kind == "audio" else 200)
        assert (
            b"moonlit" not in body + small.getvalue() + f"{whole.headers}{small.headers}".encode()
        )
        assert result(body).kind == blob.kind
        part = client.get(at(link, made.cover, "/file"), headers={"Range": "bytes=2-9"})
        assert part.getvalue() == body[2:10]
    assert default_storage.exists(blob.plain_path)
    trash.put([made])
    trash.empty(ada.member)
    assert not default_storage.exists(blob.plain_path)


def test_only_shared_kept_work_on_the_board_can_be_reached(ada, board, link, pair):
    private, trashed = history.pictured(ada.member), history.pictured(ada.member)
    archive = history.made(ada.member, blobs=[history.blob(pictures.archive())])
    organising.add_to_board(ada.member, board, [private, trashed, archive])
    sharing.set_private(private, private=True)
    trash.put([trashed])
    organising.remove_from_board(board, pair[1:])
    assert listed(link) == {pair[0].uid}
    for output in (private.cover, trashed.cover, archive.cover, pair[1]):
        assert statuses(link, output) == {404}


def test_a_colleagues_work_waits_for_their_word_or_an_admins(ada, bo, boss, visitor, board, link):
    theirs = [history.pictured(each.member).cover for each in (bo, visitor("cy"))]
    organising.add_to_board(ada.member, board, theirs)
    assert statuses(link, theirs[0]) == {404}
    assert "until you include it" in bo.get(board.get_absolute_url()).text
    for who, expected in ((ada, [False, False]), (bo, [True, False]), (boss, [True, True])):
        who.post(f"/review/links/{link.uid}/include")
        assert [output.uid in listed(link) for output in theirs] == expected


def test_a_thread_has_an_end(client, link, pair, monkeypatch):
    monkeypatch.setattr(comments, "MOST_ON_ONE_OUTPUT", 2)
    replies = [client.post(at(link, pair[0]), {"name": n, "status": "approved"}) for n in "ABC"]
    assert [reply.status_code for reply in replies] == [302, 302, 422]


def test_only_who_manages_the_board_makes_reads_and_closes_links(ada, bo, board, link):
    page, fields = f"/boards/{board.uid}/review", {"name": "Acme", "days": "7"}
    assert link.token in ada.get(page).text
    assert link.token not in bo.get(page).text
    for path in (page, f"/review/links/{link.uid}/revoke", f"/review/links/{link.uid}/expiry"):
        assert bo.post(path, fields).status_code == 403
    assert "Say whom the link is for" in ada.post(page, {"days": "7"}).text
    ada.post(page, fields)
    made = ReviewLink.objects.get(name="Acme")
    assert ((made.expires_at - timezone.now()).days, made.show_prompts) == (6, False)


def test_an_expired_link_can_be_reopened_and_a_revoked_one_cannot(ada, client, link, pair):
    comments.add_from_client(link, pair[0], "Cy", "Bluer")
    ReviewLink.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert statuses(link, pair[0]) == {410}
    late = client.post(at(link, pair[0]), {"name": "Cy", "text": "A long comment"}).text
    assert "has expired" in late
    assert "A long comment" in late
    ada.post(f"/review/links/{link.uid}/expiry", {"days": "never"})
    assert client.get(link.url).status_code == 200
    ada.post(f"/review/links/{link.uid}/revoke")
    assert ada.post(f"/review/links/{link.uid}/expiry", {"days": "7"}).status_code == 422
    assert statuses(link, pair[0]) == {410}
    assert Comment.objects.get().text == "Bluer"


def test_a_link_stays_closed_once_its_owner_was_deactivated(ada, client, link):
    for active in (False, True):
        ada.member.is_active = active
        ada.member.save()
        assert client.get(link.url).status_code == 410


@pytest.fixture
def few(monkeypatch):
    """A stretch so long that none ends during a test."""
    limits = [rates.Limit(2, 10**10, True), rates.Limit(5, 10**10, False)]
    monkeypatch.setitem(rates.LIMITS, "write", limits)


def test_behind_a_proxy_each_visitor_has_a_limit_and_so_has_the_link(link, pair, few, settings):
    settings.PUBLIC_URL_IS_SET = True

    def send(forwarded):
        answer = {"name": "Cy", "text": f"From {forwarded}"}
        return Client().post(at(link, pair[0]), answer, headers={"X-Forwarded-For": forwarded})

    # Only the last address is the proxy's word, and one household has many in IPv6.
    visitors = [f"192.0.2.{n}, 198.51.100.1" for n in range(3)]
    visitors += [f"2001:db8::{n}" for n in range(3)] + ["198.51.100.2", "198.51.100.3"]
    replies = [send(each) for each in visitors]
    assert [reply.status_code for reply in replies] == [302, 302, 429] * 2 + [302, 429]
    assert int(replies[-1]["Retry-After"]) > 0
    assert "From 198.51.100.3" in replies[-1].text
    assert Comment.objects.count() == 5

    RequestCount.objects.update(ends_at=timezone.now())
    rates.sweep()
    assert not RequestCount.objects.exists()


@pytest.mark.postgres
def test_racing_connections_share_one_count(transactional_db, link, few):
    def admitted(n):
        try:
            rates.count(link, f"192.0.2.{n}", "write")
        except rates.TooOften:
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(admitted, range(16))) == 5
