"""Every way to do work again follows one rule: it asks first where it could pay twice."""

import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from generations.lifecycle import actions, creation, retries
from generations.models import Generation, Job
from studio.backup import resuming
from tests.support import books
from tests.support.api import Script, error_of

KYMA, ANY = "kyma/recraft-v4", "any/flux-2-pro"
MADE_AT = "2030-01-01 00:00 UTC"


def time_out(team, count=1):
    """The last copy."""
    team.connect("kyma")
    team.sandbox.script("submit", "never_finish", skip=count - 1)
    generation = team.generate(KYMA, count=count)
    team.step(4)
    books.age("watched_from", days=1)
    team.work()
    assert generation.error_code == "timed_out"
    return generation


@pytest.fixture(params=["timed out", "one of two timed out", "lost", "unconfirmed"])
def at_risk(request, team, settings):
    if request.param.endswith("timed out"):
        return time_out(team, 2 if request.param.startswith("one") else 1)
    if request.param == "lost":
        settings.MAX_RESULT_BYTES = 10
        return team.finish()
    team.connect("imaginer")
    team.sandbox.script("submit", "drop", after=True)
    return team.finish("imaginer/gpt-image-2")


def retry_form(client, generation):
    page = client.get(generation.get_absolute_url()).text
    forms = re.findall(r'(?s)<form method="post" action="([^"]+)"(.*?)</form>', page)
    ((url, form),) = [
        each for each in forms if re.search(r"(Retry|Send again)\b.*</button", each[1])
    ]
    return url, form, dict(re.findall(r'name="(\w+)"(?: value="([^"]*)")?', form))


def test_a_script_must_say_force(team, at_risk):
    script, jobs = Script(team.member), Job.objects.count()
    address, key = f"/api/v1/generations/{at_risk.uid}/retry", {"Idempotency-Key": "k"}
    for body in ({}, {"vary": True}):
        assert "pay twice" in error_of(script.send(address, body, **key), 409)["message"]
    assert "force" in error_of(script.send(address, {}), 409)["fields"]
    assert Job.objects.count() == jobs
    for _ in range(2):
        assert script.send(address, {"force": True}, **key).status_code == 202
        team.work()
    assert Job.objects.count() == jobs + 1


@pytest.mark.any_database
def test_a_page_asks_first(team, client, at_risk):
    client.force_login(team.member)
    (url, form, fields), jobs = retry_form(client, at_risk), Job.objects.count()
    assert re.search('data-confirm="[^"]*pay twice', form)
    # As a page sends it that was drawn before there was a risk.
    unasked = {name: value for name, value in fields.items() if name != "force"}
    assert "data-confirm" in client.post(url, unasked, headers={"HX-Request": "true"}).text
    assert Job.objects.count() == jobs
    for _ in range(2):
        client.post(url, fields)
    assert Job.objects.count() == jobs + 1


@pytest.mark.any_database
def test_nothing_in_the_trash_is_paid_for_again(team, client, at_risk):
    client.force_login(team.member)
    (url, _, fields), jobs = retry_form(client, at_risk), Job.objects.count()
    script, address = Script(team.member), f"/api/v1/generations/{at_risk.uid}"
    Generation.objects.update(trashed_at=at_risk.created_at)
    client.post(url, fields)
    assert "trash" in error_of(script.send(f"{address}/retry", {"force": True}), 409)["message"]
    error_of(script.send(f"{address}/send-again", {"resend_key": str(at_risk.jobs.last().pk)}), 409)
    assert Job.objects.count() == jobs


@pytest.mark.any_database
def test_a_plain_failure_is_retried_without_a_question(team, client):
    team.sandbox.script("submit", "fail")
    failed = team.finish()
    client.force_login(team.member)
    assert "data-confirm" not in retry_form(client, failed)[1]
    assert (
        Script(team.member).send(f"/api/v1/generations/{failed.uid}/retry", {}).status_code == 202
    )


@pytest.mark.any_database
def test_cancelled_work_that_may_still_be_charged_is_a_risk(team):
    free = team.generate()
    actions.cancel(free)
    assert retries.risk(free, free.jobs.all()) == ""
    free.jobs.update(possibly_charged=True)
    assert "pay twice" in retries.risk(free, free.jobs.all())


@pytest.mark.any_database
def test_a_retry_spends_nothing_once_the_result_has_turned_up(team, client):
    late = time_out(team)
    client.force_login(team.member)
    url, _, fields = retry_form(client, late)
    team.sandbox.finish()
    team.step(3)
    assert "arrived after all" in client.post(url, fields, follow=True).text
    assert (late.status, Job.objects.count()) == ("succeeded", 1)


@pytest.mark.any_database
def test_a_resend_that_cannot_pay_twice_needs_no_force(team):
    generation = team.generate()
    resuming.unconfirm_unsent(MADE_AT)
    body = {"resend_key": str(generation.jobs.get().pk), "force": False}
    address = f"/api/v1/generations/{generation.uid}/send-again"
    assert Script(team.member).send(address, body).json()["status"] == "queued"


@pytest.mark.parametrize("state", ["queued", "sending"])
@pytest.mark.parametrize("way", ["provider", "credential", "upload"])
def test_restored_work_that_had_another_way_waits_for_a_warned_person(team, client, way, state):
    if way == "provider":
        team.connect("flora", "kyma")
        generation = team.generate(ANY)
    else:
        team.connect(*["pluragen"] * (2 if way == "credential" else 1))
        generation = team.generate(inputs={"image": [team.upload()]} if way == "upload" else {})
    Job.objects.update(state=state)
    assert resuming.unconfirm_unsent(MADE_AT) == 1
    team.work()
    assert (generation.status, team.sandbox.jobs()) == ("unconfirmed", [])

    client.force_login(team.member)
    url, form, fields = retry_form(client, generation)
    assert "no second charge" not in form
    assert "since the backup" in form
    error_of(Script(team.member).send(f"/api/v1/generations/{generation.uid}/retry", {}), 409)
    key = Job.objects.get().idempotency_key
    client.post(url, fields)
    team.work()
    # The stored key is still the best chance of paying once.
    assert (generation.status, Job.objects.get().idempotency_key) == ("succeeded", key)


@pytest.mark.any_database
def test_restored_work_moves_to_no_other_provider(team, sandbox):
    team.connect("flora", "kyma")
    generation = team.generate(ANY)
    Job.objects.update(state="running")
    resuming.unconfirm_unsent(MADE_AT)
    Job.objects.update(state="queued", due_at=generation.created_at)
    sandbox.configure("flora", balance=0)
    team.work()
    assert (generation.status, sandbox.jobs()) == ("failed", [])


def test_a_failure_is_made_anew_once_whoever_asks_and_from_wherever(team, client):
    team.sandbox.script("submit", "fail", times=2)
    failed = team.finish()
    client.force_login(team.member)
    first, second, third = (retry_form(client, failed) for _ in range(3))
    script, address = Script(team.member), f"/api/v1/generations/{failed.uid}/retry"
    # The same form twice is one click, and is answered with its work.
    assert len({client.post(first[0], first[2]).url for _ in range(2)}) == 1
    retry = failed.children.get()
    page = client.post(second[0], second[2], follow=True).text
    assert "retried already" in page
    assert f'href="{retry.get_absolute_url()}"' in page
    assert 'value="retry"' not in page

    # The retry fails too, and its own retry brings the result.
    team.work()
    assert script.send(f"/api/v1/generations/{retry.uid}/retry", {}).status_code == 202
    team.work()
    client.force_login(team.admin)
    assert "retried already" in client.post(third[0], third[2], follow=True).text
    assert "force" in error_of(script.send(address, {}), 409)["fields"]
    assert Generation.objects.count() == 3
    assert script.send(address, {"force": True}).status_code == 202


@pytest.mark.any_database
def test_a_script_may_retry_the_same_failure_until_a_retry_holds(team):
    team.sandbox.script("submit", "fail", times=2)
    address = f"/api/v1/generations/{team.finish().uid}/retry"
    script = Script(team.member)
    for status in (202, 202, 409):
        assert script.send(address, {}).status_code == status
        team.work()
    # A colleague's copy is their own work.
    assert Script(team.add("grace")).send(address, {}).status_code == 202


@pytest.mark.django_db(transaction=True)
def test_of_two_retries_at_once_one_is_made(team):
    team.sandbox.script("submit", "fail")
    failed, member, start = team.finish(), team.member, Barrier(2)

    def retry(_):
        wanted = retries.anew(failed)
        start.wait()
        try:
            return bool(retries.once(failed, lambda: creation.create(member, wanted)))
        except retries.MayPayTwice:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(retry, range(2))) == [False, True]
    assert failed.children.count() == 1
