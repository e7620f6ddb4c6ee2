from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from generations.models import LedgerEntry
from generations.money import budgets
from providers.models import Credential
from tests.support.admin import words


def test_a_resent_top_up_is_recorded_once(team, site):
    credential = team.connect("imaginer")
    form = site.get(f"/admin/top-up/?credential={credential.pk}")

    first, second = (site.submit(form, amount="200000") for _ in range(2))

    assert "Recorded a top-up of Rp 200,000" in words(first)
    assert "already recorded" in words(second)
    assert LedgerEntry.objects.get().recorded_by == team.admin

    site.submit("/admin/top-up/", credential=credential.pk, amount="200000")
    assert LedgerEntry.objects.count() == 2


def test_a_top_up_lifts_the_empty_flag_and_its_pause(team, site):
    credential = team.connect("imaginer")
    Credential.objects.update(health="empty", paused_until=timezone.now() + timedelta(hours=1))

    site.submit("/admin/top-up/", credential=credential.pk, amount="50000")

    credential.refresh_from_db()
    assert (credential.health, credential.paused_until) == ("ok", None)


def test_a_correction_counts_against_its_member(team, site):
    values = {"credential": team.connect("kyma").pk, "member": team.member.pk, "note": "Refund"}

    site.submit("/admin/correct/", amount="-1.25", **values)

    assert budgets.of_member(team.member).spent == Decimal("-1.25")


def test_a_bad_amount_is_refused_and_the_note_kept(team, site):
    form = site.get(f"/admin/top-up/?credential={team.connect('imaginer').pk}")

    for amount in ("0", "", "NaN", "1e30", "2000000000", "150.000", "much"):
        page = site.submit(form, amount=amount, note="Invoice 7")
        assert list(page.context["form"].errors) == ["amount"], amount
        assert 'value="Invoice 7"' in page.text

    assert not LedgerEntry.objects.exists()
