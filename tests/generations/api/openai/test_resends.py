"""The `openai` client's own retries must find the first attempt's work."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from types import SimpleNamespace

import httpx
import httpx2
import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone
from openai import OpenAI

from generations.api import limits
from generations.api.openai import callers, duplicates
from generations.models import Generation, ImageCall
from tests.support import pictures
from tests.support.api import error_of
from tests.support.server import wait_until

QUICK = "pixazo/flux-2-klein"


class Wire(httpx2.HTTPTransport):
    """Counts the client's resends, and can spoil the answer to each first attempt."""

    def __init__(self, spoil=None):
        super().__init__()
        self.spoil, self.resends = spoil, []

    def handle_request(self, request):
        if request.headers["x-stainless-retry-count"] != "0":
            self.resends.append(request)
            return super().handle_request(request)
        response = super().handle_request(request)
        if not self.spoil:
            return response
        response.read()
        return self.spoil()

    def client(self, url, token, **options):
        http = httpx2.Client(transport=self)
        return OpenAI(base_url=f"{url}/v1", api_key=token, http_client=http, **options)


def bad_gateway():
    return httpx2.Response(502)


def cut_off():
    raise httpx2.ReadError("The connection was reset")


def test_simultaneous_calls_that_time_out_each_get_their_own_work(site, prompt):
    site.sandbox.script("submit", "hold", times=3, provider="pixazo")
    wire = Wire()
    client = wire.client(site.url, site.token, timeout=0.5, max_retries=30)
    with ThreadPoolExecutor(3) as pool:
        calls = [pool.submit(client.images.generate, model=QUICK, prompt=prompt) for _ in range(3)]
        wait_until(lambda: len(wire.resends) >= 4 and len(site.generations(prompt)) >= 3)
        site.sandbox.clear_faults()
        site.sandbox.release()
    given = sorted(call.result().data[0].generation_id for call in calls)
    assert given == sorted(item["id"] for item in site.generations(prompt))


def test_a_resend_after_a_5xx_is_free_and_a_new_identical_call_is_not(site, prompt):
    wire = Wire(bad_gateway)
    client = wire.client(site.url, site.token)
    given = [client.images.generate(model=QUICK, prompt=prompt).data[0] for _ in range(2)]
    assert len(wire.resends) == 2
    made = [item["id"] for item in reversed(site.generations(prompt))]
    assert [image.generation_id for image in given] == made


def test_a_resent_edit_is_known_by_its_files(site, prompt):
    wire = Wire(cut_off)
    client = wire.client(site.url, site.token)
    client.images.edit(model="pluragen/20", prompt=prompt, image=[pictures.picture()])
    assert (len(wire.resends), len(site.generations(prompt))) == (1, 1)


def test_a_resend_finds_its_work_after_the_web_process_is_killed(site, prompt):
    site.sandbox.script("submit", "hold", provider="pixazo")
    wire = Wire()
    client = wire.client(site.url, site.token, max_retries=30)
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(client.images.generate, model=QUICK, prompt=prompt)
        site.sandbox.wait_until_held()
        site.server.child("web").kill()
        wait_until(lambda: wire.resends)
        site.sandbox.release()
    assert [call.result().data[0].generation_id] == [g["id"] for g in site.generations(prompt)]


@pytest.mark.parametrize("stream", [False, True])
def test_a_tool_that_hangs_up_and_calls_again_pays_once(site, prompt, stream):
    def call(timeout=60):
        body = {"model": QUICK, "prompt": prompt, "stream": stream}
        text = site.http.post("/v1/images/generations", json=body, timeout=timeout).text
        return text.partition('"generation_id":"')[2].partition('"')[0]

    site.sandbox.script("submit", "hold", provider="pixazo")
    for _ in range(3):
        with pytest.raises(httpx.ReadTimeout):
            call(timeout=0.2)
        site.sandbox.wait_until_held()
    (paid_for,) = site.generations(prompt)
    site.sandbox.release()
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(call, [60, 60]))
    given = {*together, call()}
    assert paid_for["id"] in together
    assert (len(given), given) == (3, {item["id"] for item in site.generations(prompt)})


@pytest.mark.skipif(connection.vendor != "sqlite", reason="SQLite has one lock for all writers")
def test_a_tool_that_hangs_up_while_the_write_lock_is_taken_pays_once(site, prompt):
    def call(timeout):
        body = {"model": QUICK, "prompt": prompt}
        return site.http.post("/v1/images/generations", json=body, timeout=timeout)

    site.generations(prompt)
    path = site.installation.data_dir / "studio.sqlite3"
    with closing(sqlite3.connect(path, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        for _ in range(3):
            with pytest.raises(httpx.ReadTimeout):
                call(0.2)
    (image,) = call(60).json()["data"]
    assert [image["generation_id"]] == [item["id"] for item in site.generations(prompt)]


@pytest.fixture
def attempt(transactional_db, script, monkeypatch):
    """Sends one attempt with no worker and no patience, and gives the generation that it met."""
    monkeypatch.setattr(limits, "WAIT", timedelta())

    def send(retries, prompt="A fox", key="", **environ):
        headers = {"X-Stainless-Retry-Count": str(retries), "Idempotency-Key": key}
        body = {"model": "pluragen/20", "prompt": prompt}
        response = script.post(
            "/v1/images/generations", body, "application/json", headers=headers, **environ
        )
        assert response["X-Should-Retry"] == "false"
        error = error_of(response, response.status_code)
        if error["code"] != "still_running":
            return error["code"]
        return error["message"].rpartition("/")[2].removesuffix(".")

    yield send
    wait_until(lambda: all(thread.name != "watcher" for thread in threading.enumerate()))


def test_a_resend_joins_only_a_recent_identical_call(attempt):
    first = attempt(0)
    assert attempt(2) == first
    assert attempt(1, "A hare") != first
    ImageCall.objects.update(changed_at=F("changed_at") - limits.RESEND_WINDOW)
    assert attempt(1) != first
    assert (Generation.objects.count(), ImageCall.objects.count()) == (3, 1)


def test_an_abandoned_first_attempt_joins_the_resend_that_overtook_it(attempt):
    overtaking = attempt(1)
    assert attempt(0) != overtaking
    assert attempt(0, **{"waitress.client_disconnected": lambda: True}) == overtaking


HUNG_UP = {"waitress.client_disconnected": lambda: True}


def test_abandoned_work_is_taken_over_once_and_with_the_new_callers_retries(attempt):
    first = attempt(0, **HUNG_UP)
    assert attempt(1, **HUNG_UP) == first
    assert attempt(0, "A hare") != first
    assert [attempt(0), attempt(1)] == [first, first]
    assert attempt(0) != first


@pytest.mark.parametrize(
    ("ending", "joined"),
    [
        ({"status": "failed", "cost_usd": 0}, False),
        ({"trashed_at": timezone.now()}, False),
        ({"status": "failed", "cost_usd": None}, True),
        ({"status": "unconfirmed"}, True),
    ],
)
def test_abandoned_work_is_made_again_only_if_it_was_free_or_thrown_away(attempt, ending, joined):
    attempt(0, **HUNG_UP)
    Generation.objects.update(**ending)
    attempt(0)
    assert Generation.objects.count() == (1 if joined else 2)


def test_a_call_in_another_web_process_is_taken_over_when_word_comes(attempt, monkeypatch):
    def joins_after(news):
        ImageCall.objects.all().delete()
        first = attempt(0)
        ImageCall.objects.update(state="waiting")
        clock = SimpleNamespace(sleep=lambda _: ImageCall.objects.update(**news()))
        monkeypatch.setattr(duplicates, "time", clock)
        return attempt(0) == first

    assert joins_after(lambda: {"state": "dropped"})
    assert joins_after(lambda: {"heard_at": timezone.now() - callers.LAPSE})
    assert not joins_after(lambda: {"heard_at": timezone.now()})


def test_an_attempt_that_was_overtaken_and_left_neither_buys_nor_takes_the_work(attempt):
    first = attempt(0)
    ImageCall.objects.update(state="waiting")
    before = ImageCall.objects.get()
    assert attempt(0, **HUNG_UP) == first
    after = ImageCall.objects.get()
    assert (after.state, after.changed_at) == ("waiting", before.changed_at)


def test_a_call_that_another_process_begins_meanwhile_is_waited_for(attempt, monkeypatch):
    first = attempt(0)

    def begun_meanwhile(_):
        ImageCall.objects.update(state="waiting")

    monkeypatch.setattr(duplicates, "rejoin", begun_meanwhile)
    clock = SimpleNamespace(sleep=lambda _: ImageCall.objects.update(state="dropped"))
    monkeypatch.setattr(duplicates, "time", clock)
    assert attempt(0) == first


def test_a_caller_that_leaves_while_its_answer_waits_for_the_lock_is_not_answered(attempt):
    def hung_up():
        return connection.in_atomic_block and ImageCall.objects.exists()

    first = attempt(0, **{"waitress.client_disconnected": hung_up})
    assert attempt(0) == first


def test_a_call_is_marked_for_other_processes_while_its_caller_waits(attempt, monkeypatch):
    attempt(0), attempt(0)
    wait_until(lambda: not callers.callers._marking)
    monkeypatch.setattr(callers, "MARK_SECONDS", 0.01)
    waits, left = ImageCall.objects.order_by("id")
    here = callers.Callers()
    with here.present(waits, lambda: False), here.present(left, lambda: True):
        wait_until(lambda: ImageCall.objects.get(pk=waits.pk).heard_at > waits.heard_at)
    assert ImageCall.objects.get(pk=left.pk).heard_at == left.heard_at


def test_pictures_that_were_cut_off_go_to_the_next_identical_call(tool, team):
    team.connect("pluragen")
    body = {"model": "pluragen/20", "prompt": "A fox"}
    cut = tool.send("/v1/images/generations", body)
    next(cut.streaming_content)
    cut.close()
    for made in (1, 2):
        assert b"b64_json" in tool.send("/v1/images/generations", body).getvalue()
        assert Generation.objects.count() == made


def test_an_idempotency_key_settles_it(attempt):
    first = attempt(0, key="one")
    assert attempt(0, key="one") == first != attempt(1, key="two")
    assert attempt(0, "A hare", key="one") == "idempotency_key_reused"


def test_a_full_room_refuses_new_work_before_any_charge_and_admits_a_resend(attempt, monkeypatch):
    first = attempt(0)
    monkeypatch.setattr(limits, "WAITING_CALLS", 0)
    assert (attempt(0, "A hare"), attempt(1)) == ("too_many_waiting", first)
    assert Generation.objects.count() == 1
