import io
import json
import struct
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from generations.batches import chunking, retries, starting
from generations.lifecycle import actions, creation
from generations.lifecycle.catalogue import Catalogue
from generations.models import Asset, Batch, Generation, Job, Status
from generations.money import budgets
from generations.search import query as gallery
from providers.models import Price, ProviderModel
from tests.support.batches import hidden, words


def set_price(amount, slug="pluragen/5"):
    Price.objects.create(model=ProviderModel.objects.get(slug=slug), amount=Decimal(amount))


def made():
    return list(Generation.objects.order_by("id").values_list("prompt", flat=True))


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunking, "CHUNK", 2)
    monkeypatch.setattr(chunking, "CHARACTERS", 2)


def test_what_was_previewed_is_sent_once_however_often_the_form_is(batches, team, small_chunks):
    picture = team.upload()
    fields = {"input.image": picture.uid, "option.aspect_ratio": "16:9"}
    page = batches.preview(model="pluragen/20", lines="A\nB\nC", **fields)
    first, second = batches.start(page), batches.start(page)
    assert first.redirect_chain == second.redirect_chain
    team.work()
    jobs = team.sandbox.jobs()
    assert sorted(job.prompt for job in jobs) == ["A", "B", "C"]
    assert all(len(job.inputs) == 1 and "16:9" in str(job.parameters) for job in jobs)
    assert "3 of 3 done $0.15" in words(batches.page(Batch.objects.get()))


@pytest.mark.any_database
def test_a_risen_price_is_asked_for_again(batches):
    page = batches.preview(lines="A\nB")
    set_price("0.50")
    asked = batches.start(page)
    assert (asked.status_code, made()) == (409, [])
    assert "the price has risen" in words(asked)
    assert "$1.00 in all" in words(asked)
    batches.start(asked)
    assert made() == ["A", "B"]


@pytest.mark.any_database
def test_rows_with_errors_are_skipped_only_knowingly(batches):
    page = batches.preview(file="prompt,model\nA,\nB,nonesuch\nC,pluragen/20\n")
    assert "tick the box to skip them" in words(batches.start(page))
    ProviderModel.objects.filter(slug="pluragen/20").update(enabled=False)
    changed = batches.start(page, skip="on")
    assert "a model has changed" in words(changed)
    assert made() == []
    batches.start(changed, skip="on")
    assert made() == ["A"]


@pytest.mark.any_database
def test_a_batch_over_budget_starts_nothing(batches, team, small_chunks):
    team.member.monthly_budget = Decimal("0.08")
    team.member.save()
    page = batches.preview(lines="A\nB\nC")
    assert "Only $0.08 left this month" in words(page)
    assert "This needs $0.09" in words(batches.start(page))
    assert (made(), Batch.objects.count()) == ([], 0)


def test_rows_refused_part_way_wait_and_can_be_started_later(batches, team, small_chunks):
    team.member.monthly_budget = Decimal("0.09")
    team.member.save()
    page = batches.preview(lines="A\nB\nC")

    def raise_the_price(**_):
        set_price("0.04")

    creation.created.connect(raise_the_price)
    stopped = batches.start(page)
    creation.created.disconnect(raise_the_price)
    assert "1 row was not started" in words(stopped)
    Price.objects.all().delete()
    batches.start(page)
    assert made() == ["A", "B"]
    rest = batches.client.get(page.context["appraisal"].preview.get_absolute_url())
    assert "1 generation $0.03 in all" in words(rest)
    batches.start(rest)
    assert (made(), Batch.objects.get().items.count()) == (["A", "B", "C"], 3)


def test_cancelling_the_rest_frees_what_is_unsent_and_keeps_what_is_done(batches, team):
    batch = batches.run(lines="A\nB\nC")
    waiting = Job.objects.exclude(generation__prompt="A")
    waiting.update(due_at=None)
    team.step(times=4)
    assert "Cancelled 2." in words(batches.act("batch_cancel", batch))
    team.work()
    assert [job.prompt for job in team.sandbox.jobs()] == ["A"]
    allowance = budgets.of_member(team.member)
    assert (allowance.spent, allowance.held) == (Decimal("0.03"), 0)
    found = gallery.page(team.member, gallery.Filters(status=Status.CANCELLED)).items
    assert [generation.prompt for generation in found] == ["C", "B"]


@pytest.mark.any_database
def test_work_at_a_provider_is_not_called_cancelled(batches, team):
    team.connect("kyma")
    team.sandbox.configure(job_seconds=600)
    batch = batches.run(file="prompt,model\nA,pluragen/5\nB,kyma/flux-2-pro")
    team.step()
    said = words(batches.act("batch_cancel", batch))
    assert "Asked the provider to stop 1, which may still finish and be charged." in said
    assert "1 already at the provider cannot be stopped, and will be charged." in said
    assert "Cancelled" not in said


def test_each_failure_is_retried_once_for_a_click(batches, team):
    batch = batches.run(lines="A\nB")
    team.sandbox.script("submit", "fail", times=4)
    team.work()
    page = batches.page(batch)
    assert "Retry the failed 2 for $0.06" in words(page)
    form = hidden(page, "until", "agreed")
    batches.act("batch_retry", batch, **form)
    batches.act("batch_retry", batch, **form)
    team.work()
    batches.act("batch_retry", batch, **form)
    assert made() == ["A", "B", "A", "B"]
    batches.act("batch_retry", batch, **hidden(batches.page(batch), "until", "agreed"))
    team.work()
    page = batches.page(batch)
    assert [card.generation.prompt for card in page.context["cards"]] == ["A", "B"]
    assert "2 of 2 done" in words(page)


@pytest.mark.any_database
def test_a_retry_at_a_higher_price_is_refused(batches, team):
    batch = batches.run(prompt="A")
    team.sandbox.script("submit", "fail")
    team.work()
    form = hidden(batches.page(batch), "until", "agreed")
    set_price("0.50")
    assert "the price has risen" in words(batches.act("batch_retry", batch, **form))
    assert made() == ["A"]


def test_work_that_may_be_paid_for_already_is_not_retried(batches, team):
    team.connect("imaginer")
    batch = batches.run(file="prompt,model\nA,\nB,imaginer/recraft-v4\n")
    team.sandbox.script("submit", "drop", after=True, provider="imaginer")
    team.sandbox.script("download", "dead_for_good")
    team.step(times=6)
    Job.objects.update(gone_since=timezone.now() - timedelta(days=1))
    team.work()
    page = batches.page(batch)
    assert page.context["tally"].statuses == {Status.UNCONFIRMED: 1, Status.FAILED: 1}
    assert "Retry the failed" not in words(page)
    batches.act("batch_retry", batch, until="2999-01-01T00:00+00:00", agreed="9 9 9")
    assert made() == ["A", "B"]


def test_a_failure_retried_from_its_card_is_not_retried_again(batches, team, client):
    batch = batches.run(prompt="A")
    team.sandbox.script("submit", "fail")
    team.work()
    form = hidden(batches.page(batch), "until", "agreed")
    failed = Generation.objects.get()
    client.post(reverse("generation_make", args=[failed.uid]), {"action": "again", "key": "k"})
    page = batches.act("batch_retry", batch, **form)
    assert made() == ["A", "A"]
    assert [card.generation.parent for card in page.context["cards"]] == [failed]


def test_progress_is_quiet_while_nothing_changes_and_stops_at_the_end(batches, team, client):
    batch = batches.run(prompt="A")
    page = batches.page(batch)
    url = f"{reverse('batch_progress', args=[batch.uid])}?stamp={page.context['tally'].stamp}"
    assert f'data-part="batch:{batch.uid}.' in page.text
    assert client.get(url).status_code == 204
    team.work()
    ended = client.get(url)
    assert "1 of 1 done" in words(ended)
    assert "data-part" not in ended.text


def test_results_are_paged_in_as_few_queries_as_one(batches, django_assert_max_num_queries):
    batch = batches.run(lines="\n".join(f"Row {number}" for number in range(30)))
    with django_assert_max_num_queries(16):
        first = batches.page(batch)
    assert len(first.context["cards"]) == 24
    assert batches.page(batch, page=2).context["cards"][0].generation.prompt == "Row 24"


def test_the_download_has_every_result_in_the_order_of_the_rows(batches, team, client):
    batch = batches.run(lines="Fox\nHare")
    team.work()
    body = client.get(reverse("batch_download", args=[batch.uid])).getvalue()
    archive = zipfile.ZipFile(io.BytesIO(body))
    manifest = json.loads(archive.read("manifest.json"))
    assert [entry["prompt"] for entry in manifest] == ["Fox", "Hare"]
    sent = {job.prompt: team.sandbox.result(job.id) for job in team.sandbox.jobs()}
    assert {e["prompt"]: archive.read(e["files"][0]["name"]) for e in manifest} == sent


def test_private_rows_and_their_counts_are_hidden_from_others(batches, team, client):
    batch = batches.run(file="prompt\nSecret\nShared\n", name="merger.csv", private="on")
    client.force_login(team.add("other"))
    for name in ("batch", "batch_progress", "batch_download"):
        assert client.get(reverse(name, args=[batch.uid])).status_code == 404
    assert batch.uid not in client.get(reverse("batches")).text
    Generation.objects.filter(prompt="Shared").update(private=False)
    for page in (batches.page(batch), client.get(reverse("batches"))):
        assert "0 of 1 done" in words(page)
        assert "Secret" not in page.text
        assert "merger" not in page.text


@pytest.mark.any_database
def test_only_the_author_or_an_admin_cancels_or_retries(batches, team, client):
    batch = batches.run(prompt="A")
    client.force_login(team.add("other"))
    assert "Cancel the rest" not in words(batches.page(batch))
    assert {batches.act(n, batch).status_code for n in ("batch_cancel", "batch_retry")} == {403}
    client.force_login(team.admin)
    batches.act("batch_cancel", batch)
    assert Generation.objects.get().status == Status.CANCELLED


def test_a_batch_goes_with_its_generations(batches):
    batch = batches.run(prompt="A")
    batches.act("batch_cancel", batch)
    Generation.objects.all().delete()
    assert batches.page(batch).status_code == 404


def zip_of(batches, batch):
    body = batches.client.get(reverse("batch_download", args=[batch.uid])).getvalue()
    return zipfile.ZipFile(io.BytesIO(body))


@pytest.mark.any_database
def test_each_file_in_the_zip_tells_its_row(batches, team):
    names = ["Mug_01.JPG", "", "../up/a:b", "mug_01", "NUL"]
    team.sandbox.script("submit", "fail")
    batch = batches.run(file="prompt,File name\n" + "".join(f"A mug,{name}\n" for name in names))
    team.work()
    batches.act("batch_retry", batch, **hidden(batches.page(batch), "until", "agreed"))
    team.work()
    stems = [name.rpartition(".")[0] for name in zip_of(batches, batch).namelist()]
    assert stems.pop(3).startswith("mug_01-")
    assert stems == ["Mug_01", "003-a-mug", "up-a-b", "_NUL", "manifest"]


@pytest.mark.any_database
def test_copies_are_numbered_and_the_zips_times_are_local(batches, team, settings):
    batch = batches.run(prompt="Fox", copies="2")
    team.work()
    made_at = datetime(2026, 1, 5, 23, 30, tzinfo=UTC)
    Asset.objects.update(created_at=made_at)
    settings.TIME_ZONE = "Asia/Tokyo"
    first, second, _ = zip_of(batches, batch).infolist()
    assert (first.filename[:10], second.filename[:10]) == ("001-1-fox.", "001-2-fox.")
    assert first.date_time == (2026, 1, 6, 8, 30, 0)
    assert first.extra == b"UT\5\0\1" + struct.pack("<L", int(made_at.timestamp()))


@pytest.mark.any_database
def test_a_price_that_rises_after_the_last_look_spends_nothing(batches, team):
    team.sandbox.script("submit", "fail")
    batch = batches.run(prompt="A")
    team.work()
    offer = retries.offer(batch, Catalogue())
    page = batches.preview(prompt="B")
    set_price("0.50")
    with pytest.raises(actions.NotPossible, match="price has risen"):
        retries.retry(batch, offer, agreed=offer.total.token)
    shown = hidden(page, "first", "stamp", "agreed")
    with pytest.raises(actions.NotPossible, match="price has risen"):
        starting.start(page.context["appraisal"], **shown, skip=False)
    assert (made(), Batch.objects.count()) == (["A"], 1)
