from decimal import Decimal

import pytest
from django.utils import timezone

from generations.models import Job
from generations.reports import chores
from providers.models import Credential


@pytest.fixture
def inbox(team, smtp):
    team.add("boss", role="admin", email="boss@example.com")
    return smtp.messages


def subjects(inbox):
    chores.send_warnings()
    return [message["Subject"] for message in inbox]


def test_a_warning_goes_to_active_admins_once_an_episode(team, sandbox, inbox, settings):
    settings.PUBLIC_URL = "https://example.com/studio"
    team.add("gone", role="admin", email="gone@example.com", is_active=False)
    team.add("ada", email="ada@example.com")
    team.connect("kyma")

    for balance in (100, 2, 1, 100, 2):
        sandbox.configure(balance=balance)
        chores.read_balances()
        chores.send_warnings()

    assert subjects(inbox) == ["Studio: Kyma · Team: low balance"] * 2
    assert inbox[0]["To"] == "boss@example.com"
    assert "https://example.com/studio/admin/top-up/" in inbox[0].get_content()


@pytest.mark.parametrize(
    ("setting", "warning"), [({"revoked": True}, "key rejected"), ({"balance": 0}, "no balance")]
)
@pytest.mark.any_database
def test_a_refusing_provider_is_mailed(team, sandbox, inbox, setting, warning):
    team.generate()
    sandbox.configure(**setting)
    team.step()

    assert subjects(inbox) == [f"Studio: Pluragen · Team: {warning}"]


@pytest.mark.any_database
def test_a_mail_outage_loses_nothing(team, smtp, inbox):
    team.connect("kyma")
    Credential.objects.update(health="rejected")
    smtp.refusing = True
    assert subjects(inbox) == []

    smtp.refusing = False

    assert len(subjects(inbox)) == 1


@pytest.mark.any_database
def test_a_warning_waits_for_someone_to_send_it_to(team, smtp):
    team.connect("kyma")
    Credential.objects.update(health="rejected")
    assert subjects(smtp.messages) == []

    team.add("boss", role="admin", email="boss@example.com")

    assert len(subjects(smtp.messages)) == 1


def test_each_newly_unconfirmed_job_is_mailed(team, sandbox, inbox):
    for _ in range(2):
        sandbox.script("submit", "drop", after=True)
        team.finish("imaginer/gpt-image-2")
        chores.send_warnings()

    assert subjects(inbox) == ["Studio: Unconfirmed: 1 job", "Studio: Unconfirmed: 2 jobs"]


def test_a_lost_result_is_mailed(team, inbox):
    team.finish()
    Job.objects.update(state="failed", error_code="result_lost", ended_at=timezone.now())

    assert subjects(inbox) == ["Studio: Result lost: 1 job"]


def test_a_nearly_used_budget_is_mailed_and_the_sandbox_labelled(team, inbox):
    team.connect("pluragen", sandbox=True)
    ada = team.add("ada", monthly_budget=Decimal("0.12"))
    team.finish(by=ada)
    assert subjects(inbox) == []

    team.finish(by=ada)

    assert subjects(inbox) == ["Studio: [Sandbox] ada's budget is nearly used"]


@pytest.mark.any_database
def test_nothing_is_sent_without_a_mail_server(team, inbox, settings):
    settings.MAIL_CONFIGURED = False
    team.connect("kyma")
    Credential.objects.update(health="rejected")

    assert subjects(inbox) == []
