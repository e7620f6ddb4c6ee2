import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from generations.models import Worker
from providers.models import Credential
from providers.registry import ADAPTERS
from studio.doctor import credentials
from studio.doctor.findings import Level
from tests.support.server import free_port


@pytest.fixture
def doctor(db, settings, monkeypatch):
    """Gives the report, and the line that the command failed with, if any."""
    monkeypatch.setenv("STUDIO_ENCRYPTION_KEY", *settings.ENCRYPTION_KEYS)
    monkeypatch.setenv("STUDIO_SECRET_KEY", settings.SECRET_KEY)

    def run():
        report = io.StringIO()
        try:
            call_command("doctor", stdout=report)
        except CommandError as error:
            return report.getvalue(), str(error)
        return report.getvalue(), ""

    return run


@pytest.mark.postgres
def test_every_key_is_checked_at_no_charge(doctor, team, sandbox):
    team.connect(*ADAPTERS)
    before = len(sandbox.requests())
    report, failure = doctor()

    assert failure == ""
    assert len(re.findall(r"ok +Provider .*the key works", report)) == len(ADAPTERS) - 1
    assert re.search(r"note +Provider +Pixazo.*no free call", report)
    assert re.search(r"warning +Worker +No worker is running", report)
    calls = sandbox.requests()[before:]
    assert {call.provider for call in calls} == ADAPTERS.keys() - {"pixazo"}
    assert {call.method for call in calls} == {"GET"}
    assert sandbox.key not in report


def test_a_rejected_key_fails_unless_it_is_disabled(doctor, team, sandbox):
    team.connect("kyma", "pluragen")
    sandbox.configure("kyma", revoked=True)
    Worker.objects.create(name="here", seen_at=timezone.now())
    report, failure = doctor()
    assert failure == "1 check failed: Provider."
    assert re.search(r"FAILED +Provider +Kyma.*\nok +Provider +Pluragen", report)

    Credential.objects.filter(provider="kyma").update(enabled=False)
    assert doctor()[1] == ""


def test_a_wrong_encryption_key_is_named(doctor, team, settings):
    team.connect("kyma")
    settings.ENCRYPTION_KEYS = ["another"]
    report, failure = doctor()
    assert failure == "1 check failed: Encryption."
    assert "STUDIO_ENCRYPTION_KEY is not the one that encrypted Kyma" in report


def test_storage_that_takes_no_file_fails(doctor, settings, tmp_path):
    (tmp_path / "taken").touch()
    broken = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "taken"}}
    settings.STORAGES = {**settings.STORAGES, "default": broken}
    assert doctor()[1] == "1 check failed: Storage."


def test_a_provider_that_cannot_fetch_inputs_is_a_warning(db):
    # This check reads the addresses and calls no one.
    Credential.objects.create(provider="kyma", name="Kyma")
    ((level, text),) = credentials.inputs()
    assert level == Level.WARNING
    assert "STUDIO_PUBLIC_URL" in text


@pytest.mark.postgres
def test_without_its_database_the_other_checks_still_run(studio, s3_env, s3_server):
    away = f"postgres://studio@127.0.0.1:{free_port()}/studio"
    done = studio.run("doctor", check=False, STUDIO_DATABASE_URL=away, **s3_env)
    assert (done.returncode, done.stderr) == (1, "studio: 1 check failed: Database.\n")
    assert re.search(r"ok +Storage +The bucket studio-", done.stdout)
    assert s3_server.names(s3_env) == set()
