import hashlib
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from generations.lifecycle import actions, progress
from generations.models import Job
from tests.support import books

SEVERAL = {"model": "pixazo/flux-dev", "options": {"num_images": 3}}


def stored_hashes(generation):
    files = [default_storage.open(asset.blob.path) for asset in generation.outputs.all()]
    hashes = [hashlib.sha256(file.read()).hexdigest() for file in files]
    for file in files:
        file.close()
    return hashes


def saving(team, *args, **kwargs):
    generation = team.generate(*args, **kwargs)
    while generation.status != "saving":
        team.step()
    return generation


def test_the_link_and_its_expiry_are_stored_before_the_bytes_are_copied(team, sandbox):
    generation = saving(team)
    job = Job.objects.get()
    assert job.results[0]["url"].startswith(sandbox.url)
    assert (job.expires_at > timezone.now(), sandbox.requests("download")) == (True, [])
    team.work()
    output = generation.outputs.get()
    assert (output.source_url, output.source_expires_at) == (job.results[0]["url"], job.expires_at)
    assert not sandbox.requests("download")[0].key_leaked


@pytest.mark.parametrize("fault", ["cut", "cut_unsized", "html", "drop", "500", "503"])
def test_a_bad_download_is_retried_and_the_member_sees_the_link(team, sandbox, fault):
    sandbox.script("download", fault, times=10)
    generation = saving(team)
    team.step(10)
    assert (generation.status, generation.output_count) == ("saving", 0)
    assert progress.of(generation).links == [Job.objects.get().results[0]["url"]]
    team.work()
    assert generation.status == "succeeded"
    assert stored_hashes(generation) == sandbox.jobs()[0].sha256


def test_a_storage_outage_is_outlasted(team, sandbox, settings, tmp_path):
    (tmp_path / "files").write_text("A file where the folder should be")
    backend = settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": backend}
    generation = saving(team)
    books.age("watched_from", "expires_at", days=30)
    team.step(10)
    assert generation.status == "saving"
    assert "storage failed" in progress.of(generation).note
    (tmp_path / "files").unlink()
    team.work()
    assert stored_hashes(generation) == sandbox.jobs()[0].sha256


@pytest.mark.parametrize("model", ["imaginer/gpt-image-2", "kyma/recraft-v4", "pixazo/flux-pro"])
def test_a_dead_link_is_renewed_by_a_new_poll(team, sandbox, model):
    generation = saving(team, model)
    sandbox.expire_links(renewable=True)
    team.step()
    assert stored_hashes(generation) == sandbox.jobs()[0].sha256


def test_a_link_that_is_dead_for_good_loses_the_result_and_keeps_the_charge(team, sandbox):
    generation = saving(team)
    sandbox.expire_links()
    team.step(2)
    assert generation.status == "saving"
    books.age("gone_since", seconds=20)
    team.step()
    assert (generation.status, generation.error_code) == ("failed", "result_lost")
    assert generation.cost.amount == books.spent() == Decimal("0.05")


def test_a_dead_link_is_not_given_up_while_the_provider_cannot_be_asked(team, sandbox):
    generation = saving(team, "imaginer/gpt-image-2")
    sandbox.expire_links(renewable=True)
    books.age("expires_at", days=30)
    sandbox.script("poll", "500", times=4)
    team.step(4)
    assert generation.status == "saving"
    team.work()
    assert generation.status == "succeeded"


def test_outputs_that_arrived_are_kept_and_a_lost_one_may_still_turn_up(team, sandbox):
    generation = saving(team, **SEVERAL)
    sandbox.script("download", "reply", status=404, skip=2, times=-1)
    team.step()
    books.age("gone_since", seconds=20)
    team.step()
    assert (generation.error_code, generation.output_count) == ("result_lost", 2)
    assert "2 of 3 outputs were saved" in generation.error_message
    sandbox.clear_faults()
    team.step()
    assert generation.status == "succeeded"
    assert stored_hashes(generation) == sandbox.jobs()[0].sha256


def test_a_result_over_the_size_limit_can_be_checked_again(team, settings):
    limit, settings.MAX_RESULT_BYTES = settings.MAX_RESULT_BYTES, 10
    generation = team.finish()
    assert generation.error_code == "result_lost"
    settings.MAX_RESULT_BYTES = limit
    actions.check_again(generation)
    team.work()
    assert generation.status == "succeeded"


def test_the_soonest_expiry_is_saved_first(team):
    team.generate(), team.generate(), team.generate()
    team.step(2)
    first, second, third = Job.objects.order_by("id")
    for job, hours in ((first, None), (second, 9), (third, 1)):
        expiry = hours and timezone.now() + timedelta(hours=hours)
        Job.objects.filter(pk=job.pk).update(expires_at=expiry, state="saving", step="save")
    assert [claim.job for claim in team.claim()] == [third, second, first]


def test_kyma_makes_one_job_for_each_picture(team, sandbox):
    generation = team.finish("kyma/recraft-v4", options={"n": 3})
    assert sorted(stored_hashes(generation)) == sorted(job.sha256[0] for job in sandbox.jobs())
    assert len({job.idempotency_key for job in sandbox.jobs()}) == 3
    assert generation.cost.amount == sandbox.charged() == Decimal("0.162")
