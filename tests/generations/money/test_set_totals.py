from decimal import Decimal
from importlib import import_module

from django.apps import apps
from django.urls import reverse

from generations.gallery import trash
from generations.lifecycle import creation, retries
from generations.models import Comparison, FormerPart, Generation, Job
from tests.support.api import Script
from tests.support.batches import batches, hidden, words

__all__ = ["batches"]


def spent(member, work):
    kind = "comparisons" if isinstance(work, Comparison) else "batches"
    return Decimal(Script(member).get(f"/api/v1/{kind}/{work.uid}").json()["spent"]["usd"])


def compare(client, models=("pluragen/5", "pluragen/20")):
    data = {"model": models, "prompt": "A fox", "key": "k"}
    agreed = hidden(client.post(reverse("compare_quote"), data), "agreed")
    client.post(reverse("compare"), data | agreed)
    return Comparison.objects.get()


def delete(*work):
    Job.objects.update(due_at=None)
    trash.put(work)
    assert trash.delete_for_good(work).deleted == len(work)


def retry_the_failed(team):
    creation.create(team.member, retries.anew(Generation.objects.get(status="failed")))
    team.work()


def test_a_batch_counts_deleted_work_and_hides_only_what_is_private(batches, team):
    batch, colleague = batches.run(lines="A\nB\nC"), team.add("colleague")
    team.work()
    Generation.objects.filter(prompt="B").update(private=True)
    work = list(Generation.objects.exclude(prompt="C"))
    for remove in (lambda: trash.put(work), lambda: delete(*work)):
        remove()
        totals = [spent(member, batch) for member in (team.member, team.admin, colleague)]
        assert totals == [Decimal("0.09"), Decimal("0.09"), Decimal("0.06")]
    assert "1 of 1 done $0.09" in words(batches.page(batch))


def test_a_comparison_counts_a_retried_failure_and_deleted_work(batches, team, client):
    comparison, colleague = compare(client), team.add("colleague")
    team.sandbox.script("submit", "fail")
    team.work()
    retry_the_failed(team)
    total = sum(each.cost_usd for each in Generation.objects.all())
    failed = Generation.objects.get(status="failed")
    assert failed.cost_usd
    assert spent(team.member, comparison) == spent(colleague, comparison) == total

    Generation.objects.filter(pk=failed.pk).update(private=True)
    delete(Generation.objects.latest("id"))
    assert spent(colleague, comparison) == total - failed.cost_usd
    assert f"${total:.2f} (estimate)" in words(client.get(comparison.get_absolute_url()))


def test_a_replaced_failure_at_an_unknown_price_stays_unknown(batches, team, client):
    team.connect("imaginer")
    comparison = compare(client, ["imaginer/gpt-image-2", "pluragen/5"])
    team.sandbox.configure("imaginer", plan="subscription")
    team.sandbox.script("submit", "fail", provider="imaginer")
    team.work()
    retry_the_failed(team)
    assert "$0.03 + 2 at an unknown price" in words(client.get(comparison.get_absolute_url()))


def test_an_upgrade_finds_what_had_already_left(batches, team, client):
    comparison = compare(client)
    team.sandbox.script("submit", "fail")
    team.work()
    retry_the_failed(team)
    alone, batch = team.generate(), batches.run(lines="A\nB\nC")
    team.work()
    before = spent(team.member, batch), spent(team.member, comparison)
    first_time = Generation.objects.get(contender__isnull=False, parent=None)
    delete(alone, first_time, Generation.objects.get(prompt="A"))
    FormerPart.objects.all().delete()

    migration = import_module("generations.migrations.0024_earlier_former_parts")
    migration.find_former_parts(apps, None)
    assert (spent(team.member, batch), spent(team.member, comparison)) == before
