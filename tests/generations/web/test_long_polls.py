import json
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from django.db import connection
from django.test import Client

from generations import wakeups
from generations.models import Batch, BatchItem, Generation, Job
from generations.waiting import Topic, watcher
from generations.web import changes, long_polls
from tests.support.composer import HTMX
from tests.support.server import wait_until

pytestmark = pytest.mark.django_db(transaction=True)


class Browser:
    """Asks as a page does, of a server that lets a request wait."""

    def __init__(self, member, threads):
        self.client, self._threads = Client(), threads
        self.client.force_login(member)
        self.gone = threading.Event()

    def ask(self, live, path="/cards", hung_up=None, **query):
        """Gives a future. No worker runs here, which the page already says."""
        query = {"cards": " ".join(live), "tiles": 1, "idle": 1, "wait": 25, **query}
        server = {
            "studio.step_aside": nullcontext,
            "waitress.client_disconnected": hung_up or self.gone.is_set,
        }

        def get():
            try:
                return self.client.get(path, query, headers=HTMX, **server)
            finally:
                connection.close()

        return self._threads.submit(get)

    def long_poll(self, *arguments, **query):
        before = set(long_polls._open)
        answer = self.ask(*arguments, **query)
        wait_until(lambda: long_polls._open - before or answer.done(), "the poll to wait")
        assert not answer.done()
        return answer

    def cards(self):
        return re.findall(r'data-live="(.*?)"', self.client.get("/").text)


@pytest.fixture
def browser_of():
    browsers = []
    with ThreadPoolExecutor(8) as threads:
        yield lambda member: browsers.append(Browser(member, threads)) or browsers[-1]
        for each in browsers:
            each.gone.set()


@pytest.fixture
def mine(browser_of, team):
    return browser_of(team.member)


def test_news_answers_with_the_finished_work_and_no_other(mine, team, sandbox, monkeypatch):
    # Only a wake-up can answer this poll: the slow look never comes.
    monkeypatch.setattr(changes, "CARDS", Topic(changes.CARDS.look, every=3600, rest=0))
    monkeypatch.setattr(changes, "_MOST_PATIENCE", 3600)
    sandbox.script("submit", "never_finish")
    slow = team.generate()
    team.step()
    quick = team.generate()
    answer = mine.long_poll(mine.cards(), wait=10**6)
    for _ in range(3):
        team.step()
    response = answer.result(10)
    assert Generation.objects.get(pk=quick.pk).cover.thumbnail_url in response.text
    assert slow.uid not in response.text
    assert response["Server-Timing"].startswith("held;dur=")


def test_a_step_on_another_machine_is_found_and_waits_to_be_drawn_with_others(mine, team):
    team.generate()
    answer = mine.long_poll(mine.cards())
    Job.objects.update(message="Waiting for its turn")
    response = answer.result(10)
    assert "Waiting for its turn" in response.text
    assert "<article" not in response.text
    assert int(response["Server-Timing"].partition("=")[2]) > 500


@pytest.mark.parametrize(
    ("pages", "waited", "told"), [(1, 2, True), (40, 2, False), (40, 13, True), (200, 16, True)]
)
@pytest.mark.any_database
def test_in_a_crowd_a_step_waits_longer_and_a_result_does_not(team, pages, waited, told):
    generation = team.generate()
    shown = {generation.uid: changes.of_cards([generation.uid])[generation.uid].version}
    crowd = [changes.Page(shown, asked_at=time.monotonic() - waited)] * pages
    Job.objects.update(message="Waiting for its turn")
    assert set(changes.CARDS.look(crowd)) == {told}
    team.work()
    assert set(changes.CARDS.look(crowd)) == {True}


@pytest.mark.any_database
def test_a_poll_that_cannot_wait_is_answered_at_once(mine, team, monkeypatch):
    team.generate()
    live = mine.cards()
    answers = [mine.ask(live, wait=wait).result(10) for wait in ("", 0, -1, "nan", "²", "9" * 5000)]
    query = {"cards": live[0], "idle": 1, "wait": 25}
    answers.append(mine.client.get("/cards", query))  # as under runserver
    monkeypatch.setattr(long_polls, "MOST_HELD", 0)
    answers.append(mine.ask(live).result(10))
    assert {(each.status_code, each.get("Server-Timing")) for each in answers} == {(204, None)}
    assert mine.ask([], idle=0).result(10).status_code == 204


@pytest.mark.any_database
def test_a_browser_waits_on_only_some_of_its_connections(mine, browser_of, team):
    team.generate()
    live, left = mine.cards(), threading.Event()
    first = mine.long_poll(live, hung_up=left.is_set)
    for _ in range(long_polls.MOST_PER_BROWSER - 1):
        mine.long_poll(live)
    assert "Server-Timing" not in mine.ask(live).result(10)
    browser_of(team.member).long_poll(live)
    left.set()
    mine.long_poll(live)
    assert first.result(10).status_code == 204


@pytest.mark.any_database
def test_a_poll_ends_at_the_longest_wait(mine, team, monkeypatch):
    monkeypatch.setattr(long_polls, "LONGEST_SECONDS", 0.05)
    team.generate()
    assert mine.ask(mine.cards()).result(10).status_code == 204


@pytest.mark.parametrize("loss", ["signed out", "deactivated", "demoted"])
def test_access_that_is_lost_during_the_wait_is_lost(mine, browser_of, team, loss):
    generation = team.generate(private=True)
    admin = browser_of(team.admin)
    answer = admin.long_poll(mine.cards())
    if loss == "signed out":
        admin.client.session.delete()
    else:
        change = {"role": "member"} if loss == "demoted" else {"is_active": False}
        type(team.admin).objects.filter(pk=team.admin.pk).update(**change)
    team.work()
    assert generation.cover.uid not in answer.result(10).text


@pytest.mark.parametrize("path", ["/cards", "/cards/outdated"])
def test_a_grid_is_told_which_tiles_to_fetch_again(browser_of, team, path):
    hidden, _ = team.generate(), team.generate()
    colleague = browser_of(team.add("colleague"))
    pending = r'data-id="(\w+)"[^>]* data-pending="(\w+)"'
    found = re.findall(pending, colleague.client.get("/gallery").text)
    answer = colleague.long_poll([f"{uid}.{version}." for uid, version in found], path)
    Generation.objects.filter(pk=hidden.pk).update(private=True)
    assert json.loads(answer.result(10)["HX-Trigger"]) == {"outdated": {"ids": [hidden.uid]}}


def test_a_batchs_totals_are_followed_as_each_member_sees_them(mine, browser_of, team, monkeypatch):
    batch = Batch.objects.create(uid="b" * 20, author=team.member)
    BatchItem.objects.create(batch=batch, generation=team.generate(private=True), position=0)
    parts = re.findall(r'data-part="(.*?)"', mine.client.get(batch.get_absolute_url()).text)
    monkeypatch.setitem(changes.PARTS, "batch", changes.PARTS["batch"]._replace(every=0))
    outdated = {"outdated": {"ids": [f"batch:{batch.uid}"]}}
    answer = mine.long_poll(parts)
    # To a colleague it is gone, though the version is right.
    unseen = browser_of(team.add("colleague")).ask(parts).result(10)
    assert json.loads(unseen["HX-Trigger"]) == outdated
    assert not answer.done()
    team.work()
    assert json.loads(answer.result(10)["HX-Trigger"]) == outdated
    assert mine.ask([f"unknown:{batch.uid}.0."]).result(10).status_code == 204


def test_one_look_serves_every_waiter_and_a_failed_one_is_tried_again(monkeypatch):
    monkeypatch.setattr("generations.waiting._LONGEST_REST", 0.01)
    looks = []

    def look(wanted):
        looks.append(threading.get_ident())
        if len(looks) == 1:
            raise OSError("The database is away")
        return [len(wanted) == 5] * len(wanted)

    topic = Topic(look, every=0.05, rest=0)
    with ThreadPoolExecutor(5) as threads:
        ended = threads.map(lambda n: watcher.wait(topic, n, lambda: False, 10), range(5))
        wakeups.send("news")
        assert all(ended)
    assert len(set(looks)) == 1
