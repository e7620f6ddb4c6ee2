import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from generations.models import Generation, Job, Worker
from generations.web import cards
from tests.support.composer import HTMX, press


@pytest.fixture
def worker(db):
    return Worker.objects.create(name="test", seen_at=timezone.now() + timedelta(hours=1))


def poll(client, response, **query):
    live = re.findall(r'data-live="(.*?)"', response.text)
    return client.get("/cards", {"cards": " ".join(live), "tiles": 1, **query}, headers=HTMX)


def queries(action):
    with CaptureQueriesContext(connection) as captured:
        action()
    return len(captured)


def test_a_poll_sends_nothing_then_only_progress_then_the_finished_card(
    client, team, sandbox, worker
):
    sandbox.script("submit", "never_finish")
    generation = team.generate()
    team.step()
    page = client.get("/")
    assert poll(client, page).status_code == 204

    Job.objects.update(progress=40)
    advanced = poll(client, page)
    assert "Running · 40%" in advanced.text
    assert "<article" not in advanced.text

    sandbox.finish()
    team.work()
    done = poll(client, advanced).text
    assert generation.cover.thumbnail_url in done
    assert "data-live" not in done
    assert poll(client, page, page="1")["HX-Refresh"] == "true"
    assert "changed" in poll(client, page, page="viewer")["HX-Trigger"]


def test_queries_do_not_grow_with_the_cards(client, team, worker):
    def measure():
        team.finish()
        team.generate()
        page = client.get("/")
        return queries(lambda: client.get("/")), queries(lambda: poll(client, page))

    few = measure()
    for _ in range(4):
        team.generate()
    assert measure() == few
    assert few[1] <= 4


def test_the_page_says_when_no_worker_is_alive_and_when_one_is_back(client, team):
    team.generate()
    page = client.get("/")
    assert "No worker is running" in page.text
    assert "No worker is running" in poll(client, page).text
    assert poll(client, page, idle="1").status_code == 204
    Worker.objects.create(name="test", seen_at=timezone.now() + timedelta(hours=1))
    back = poll(client, page, idle="1").text
    assert 'id="no-worker"' in back
    assert "No worker" not in back


def test_a_poll_shows_nothing_of_a_colleagues_private_work(client, team, worker):
    secret = team.generate(prompt="A secret", by=team.admin, private=True)
    answer = client.get("/cards", {"cards": f"{secret.uid}.."}).text
    assert "A secret" not in answer
    assert 'hx-swap-oob="delete"' in answer


@pytest.mark.parametrize(
    ("model", "options", "mark", "times"),
    [
        ("t2i-flux-2-pro", {"num_images": 3}, "/thumbnail", 3),
        ("t2v-drift", {}, "output-video", 1),
        ("t2a-chimes", {}, "<audio", 1),
        ("t2t-copywriter", {}, "data-copy-url", 1),
    ],
)
def test_each_kind_of_output_has_a_fitting_tile(client, team, model, options, mark, times):
    team.finish(f"flora/{model}", options=options)
    assert client.get("/").text.count(mark) == times


def test_a_failure_gives_its_reason_and_a_retry_that_pays_once(client, team, sandbox):
    sandbox.script("submit", "fail")
    failed = team.finish()
    page = client.get("/")
    assert failed.error_message in page.text
    answers = [press(client, page, "Retry $0.05", headers=HTMX) for _ in range(2)]
    retry = Generation.objects.exclude(pk=failed.pk).get()
    assert (retry.prompt, retry.parent) == (failed.prompt, failed)
    assert all(f"card-{retry.uid}" in answer.text for answer in answers)


def test_cancel_is_offered_only_while_it_is_possible(client, team, sandbox):
    sandbox.script("submit", "never_finish")
    sent = team.generate("imaginer/gpt-image-2")
    stale = client.get("/")
    team.step()
    assert f"cancel-{sent.uid}" not in client.get("/").text
    refused = press(client, stale, "Cancel", headers=HTMX)
    assert (refused.status_code, "cannot be stopped" in refused.text) == (409, True)

    team.generate("imaginer/gpt-image-2")
    assert "Cancelled." in press(client, client.get("/"), "Cancel", headers=HTMX).text


def test_only_the_author_or_an_admin_may_cancel(client, team):
    theirs = team.generate(by=team.admin)
    assert client.post(f"/generations/{theirs.uid}/cancel").status_code == 403
    theirs.refresh_from_db()
    assert theirs.status == "queued"


def test_an_author_who_has_become_a_viewer_may_still_cancel(client, team):
    generation = team.generate()
    team.member.role = "viewer"
    team.member.save()
    press(client, client.get(generation.get_absolute_url()), "Cancel")
    generation.refresh_from_db()
    assert generation.status == "cancelled"


def test_each_sending_again_of_unconfirmed_work_needs_its_own_decision(client, team, sandbox):
    sandbox.script("submit", "drop", after=True, times=2)
    generation = team.finish("imaginer/gpt-image-2")
    page = client.get("/")
    assert "Unconfirmed." in page.text
    assert "you could pay twice" in page.text
    for _ in range(2):
        press(client, page, "Send again", headers=HTMX)
        team.work()
    assert (generation.status, len(sandbox.jobs())) == ("unconfirmed", 2)
    press(client, client.get("/"), "Send again", headers=HTMX)
    team.work()
    assert generation.status == "succeeded"


def test_the_providers_link_shows_while_saving_is_in_trouble(client, team, sandbox):
    sandbox.script("download", "503", times=-1)
    generation = team.generate()
    team.step(4)
    assert generation.status == "saving"
    assert f'href="{sandbox.url}' in client.get("/").text


def test_work_that_timed_out_can_be_checked_again_for_free(client, team, sandbox, settings):
    settings.JOB_TIMEOUT = 0
    sandbox.script("submit", "never_finish")
    generation = team.finish("imaginer/gpt-image-2")
    sandbox.finish()
    assert "data-live" in press(client, client.get("/"), "Check again", headers=HTMX).text
    team.work()
    assert (generation.status, len(sandbox.jobs())) == ("succeeded", 1)


def test_the_feed_holds_ones_own_work_a_page_at_a_time(client, team):
    made = [team.generate().uid for _ in range(cards.PAGE + 1)]
    team.generate(by=team.admin)
    first = client.get("/").text
    older = client.get(re.search(r'id="older".*?href="(.*?)"', first)[1], headers=HTMX).text
    assert re.findall(r'<div id="card-(\w+)', first + older) == made[::-1]


def test_the_detail_page_has_the_same_actions_as_plain_forms(client, team):
    generation = team.generate()
    page = client.get(generation.get_absolute_url())
    assert press(client, page, "Cancel")["Location"] == generation.get_absolute_url()
    generation.refresh_from_db()
    assert generation.status == "cancelled"


def test_work_that_waits_for_room_on_the_disk_says_so(client, team, monkeypatch):
    team.generate()
    monkeypatch.setattr("generations.disk.trouble", lambda: "0 MB is free.")
    page = client.get("/").text
    assert ("disk is full" in page, "No worker is running" in page) == (True, False)


def test_work_that_succeeded_with_fewer_outputs_says_so(client, team):
    generation = team.finish("fal/fal-ai/flux/dev", options={"num_images": 2})
    assert "came back" not in client.get(generation.get_absolute_url(), follow=True).text
    Generation.objects.update(options={"num_images": 3})
    assert (
        "Only 2 of the 3 came back" in client.get(generation.get_absolute_url(), follow=True).text
    )
