import math
from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from generations.models import Job, Worker
from providers.models import Credential


@pytest.fixture
def scrape(client, settings, db):
    settings.METRICS_TOKEN = "the token"

    def scrape():
        reply = client.get("/metrics", headers={"Authorization": "Bearer the token"})
        families = text_string_to_metric_families(reply.text)
        samples = [sample for family in families for sample in family.samples]
        return {(s.name, *s.labels.values()) if s.labels else s.name: s.value for s in samples}

    return scrape


@pytest.mark.django_db
def test_metrics_are_off_until_a_token_is_set(client):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer the", "Basic the token", "Bearer ü\0"])
def test_only_the_token_opens_them(scrape, client, team, header):
    client.force_login(team.admin)
    assert client.get("/metrics", headers={"Authorization": header}).status_code == 401


@pytest.mark.postgres
def test_an_idle_site_with_no_worker_has_an_endless_heartbeat_age(scrape):
    found = scrape()
    assert found["studio_worker_heartbeat_age_seconds"] == math.inf
    assert found["studio_queue_depth"] == found["studio_oldest_unsaved_result_age_seconds"] == 0


@pytest.mark.postgres
def test_they_follow_the_work(scrape, team, sandbox):
    sandbox.script("submit", "drop", after=True, provider="imaginer")
    sandbox.script("download", "503", times=-1)
    team.generate("imaginer/gpt-image-2")
    team.generate("kyma/recraft-v4")
    team.step(4)
    team.generate("kyma/recraft-v4")
    team.generate("kyma/recraft-v4")
    now = timezone.now()
    Job.objects.filter(state="saving").update(watched_from=now - timedelta(hours=1))
    Worker.objects.create(name="gone", seen_at=now - timedelta(hours=2))
    Credential.objects.filter(provider="kyma").update(name='a "b"\n', health="empty")

    found = scrape()
    assert found["studio_queue_depth"] == found["studio_jobs", "queued"] == 2
    assert found["studio_jobs", "saving"] == found["studio_unconfirmed_jobs"] == 1
    assert found["studio_oldest_unsaved_result_age_seconds"] // 3600 == 1
    assert found["studio_worker_heartbeat_age_seconds"] // 3600 == 2
    assert found["studio_workers"] == 0
    assert found["studio_credential_health", 'a "b"\n', "empty", "kyma"] == 1
    assert found["studio_credential_health", 'a "b"\n', "ok", "kyma"] == 0
