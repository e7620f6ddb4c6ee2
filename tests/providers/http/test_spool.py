import base64
import errno
import io
import json
import os
import random

import pytest

from providers.contract import Account, InputFile, Span
from providers.errors import DownloadFailed, NotAccepted, OutcomeUnknown
from providers.http import spans, spool
from providers.http.bodies import Embedded
from providers.http.client import Client

PICTURE = random.Random(0).randbytes(3001)
ENCODED = base64.b64encode(PICTURE).decode()


@pytest.fixture
def call(server, tmp_path):
    def call(body=None, into=tmp_path / "spool" / "reply"):
        return call.client.post_and_spool("/pay", {}, body or {}, into)

    call.exchanges = []
    account = Account("a-secret-key-of-length", server.url, on_exchange=call.exchanges.append)
    call.client = Client(account, "Provider", bulky=["b64_json"])
    return call


def content(span):
    spans.copy(span, file := io.BytesIO())
    return file.getvalue()


def test_a_reply_reads_the_same_from_the_spool_and_its_base64_is_not_recorded(
    call, server, tmp_path
):
    server.reply({"data": [{"b64_json": ENCODED}], "cost": 0.1}, headers={"X-Request-Id": "r1"})
    reply = call()
    assert call.client.spooled(tmp_path / "spool" / "reply") == reply
    assert content(reply.data["data"][0]["b64_json"]) == PICTURE
    assert "r1" in call.exchanges[0].reply
    assert ENCODED[:20] not in call.exchanges[0].reply


@pytest.mark.parametrize("chunk", [1, 2, 3, 5, 7, 64, 4096])
def test_any_spelling_of_json_and_base64_is_read_wherever_chunks_end(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(spans, "CHUNK_BYTES", chunk)
    picture, chance = PICTURE[:301], random.Random(chunk)
    encoded = base64.b64encode(picture).decode()
    spellings = [
        encoded,
        encoded.replace("/", "\\/").replace("+", "\\u002B").replace("=", "\\u003d"),
        base64.encodebytes(picture).decode().replace("\n", "\\r\\n"),
        base64.urlsafe_b64encode(picture).decode().rstrip("="),
        f"data:image\\/png;base64,{encoded}",
    ]
    words = ["b64_json", "", *("".join(chance.choices('\\"é:{ ', k=6)) for _ in range(40))]
    items = ", ".join(f'{{"b64_json" :\n "{each}"}}' for each in spellings)
    path = tmp_path / "body"
    path.write_text(f' \n{{"words": {json.dumps(words)}, "data": [{items}], "n": 1}}')
    found = spans.outline(Span(path, 0, path.stat().st_size), frozenset(["b64_json"]))
    data = json.loads(found.text)
    assert (data["words"], data["n"]) == (words, 1)
    assert [content(found.spans[item["b64_json"]]) for item in data["data"]] == [picture] * 5


def test_a_huge_string_under_any_name_stays_on_disk(call, server):
    server.reply({"novelty": "A" * 9_000_000, "after": "x"})
    data = call().data
    assert (type(data["novelty"]), data["after"]) == (Span, "x")


def test_a_body_that_is_the_file_itself_is_kept(call, server):
    server.reply(PICTURE, headers={"Content-Type": "audio/mpeg"})
    reply = call()
    assert (reply.data, content(reply.body)) == (None, PICTURE)
    assert call.exchanges[0].reply == "[3,001 bytes of audio/mpeg]"


def test_what_is_not_base64_is_not_passed_off_as_a_result(call, server):
    server.reply({"b64_json": "no! picture?"})
    with pytest.raises(DownloadFailed):
        content(call().data["b64_json"])


def test_an_error_and_a_cut_reply_leave_nothing_in_the_spool(call, server, tmp_path):
    server.reply({"error": "No"}, 400)
    assert call().data == {"error": "No"}
    server.raw(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{")
    with pytest.raises(OutcomeUnknown):
        call()
    assert not list((tmp_path / "spool").iterdir())


def test_nothing_is_paid_for_when_the_spool_cannot_be_opened(call, server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(NotAccepted):
        call(into=tmp_path / "file" / "reply")
    assert not server.seen


def test_a_reply_waits_for_a_full_disk(call, server, monkeypatch):
    write, outcomes = os.pwrite, iter([None, 10, "full", "full", 5, "full"])

    def cramped(descriptor, data, offset):
        if (room := next(outcomes, None)) == "full":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:room], offset)

    monkeypatch.setattr(os, "pwrite", cramped)
    monkeypatch.setattr(spool.time, "sleep", lambda seconds: None)
    server.reply({"b64_json": base64.b64encode(PICTURE * 100).decode()})
    assert content(call().data["b64_json"]) == PICTURE * 100


def test_files_are_sent_inside_the_json_and_are_not_recorded(call, server, tmp_path):
    (tmp_path / "a.png").write_bytes(PICTURE * 40)
    file, encoded = (
        InputFile(tmp_path / "a.png", "a.png", "image/png"),
        base64.b64encode(PICTURE * 40).decode(),
    )
    server.reply({})
    call({"prompt": "é", "files": [Embedded(file), Embedded(file, as_url=True)]})
    assert server.seen[0].json == {
        "prompt": "é",
        "files": [encoded, f"data:image/png;base64,{encoded}"],
    }
    assert encoded[:20] not in call.exchanges[0].request
