import pytest
from django.core.files.storage import default_storage

from generations.gallery import trash
from generations.models import Asset, Blob, Generation, Job, LedgerEntry
from generations.money import budgets
from tests.support import books, history


def delete(client, *generations):
    ids = [generation.uid for generation in generations]
    return client.post("/gallery/delete", {"id": ids}, headers=history.SCRIPT)


def listed(client, url):
    return [tile.generation for tile in client.get(url).context["tiles"]]


def test_deleted_work_waits_in_its_authors_trash_and_can_come_back(ada, bo, boss):
    work = history.pictured(ada.member)
    delete(ada, work)
    assert listed(ada, "/gallery") == listed(ada, "/gallery?q=fox") == []
    assert [listed(who, "/trash") for who in (ada, boss, bo)] == [[work], [work], []]
    assert bo.get(work.cover.thumbnail_url).status_code == 404
    assert bo.post("/trash/restore", {"id": work.uid}).status_code == 404
    bo.post("/trash/empty")
    ada.post("/trash/restore", {"id": work.uid})
    assert listed(bo, "/gallery?q=fox") == [work]


@pytest.mark.postgres
def test_deleting_a_selection_says_what_it_left_and_why(ada, bo):
    own, live = history.made(ada.member), history.made(ada.member, status="running")
    theirs = history.made(bo.member)
    message = delete(ada, own, live, theirs).json()["message"]
    for words in ("Moved 1 generation", "1 by colleagues", "in progress"):
        assert words in message
    assert listed(ada, "/gallery") == [theirs, live]
    assert delete(ada, live).status_code == 409


@pytest.mark.postgres
def test_emptying_frees_outputs_uploads_and_sent_files_but_not_the_ledger(team):
    work = team.finish("flora/i2i-flux-kontext", inputs={"image": [team.upload()]})
    work.jobs.get().sent_files.add(history.blob(history.png(colour="olive")))
    files = [blob.path for blob in Blob.objects.all()]
    assert len(files) == 3
    ledger, spent = list(LedgerEntry.objects.values()), budgets.of_member(team.member).spent
    trash.put([work])
    assert trash.empty(team.member) == (0, 1), "FLORA may yet revise the cost"
    books.age("ended_at", minutes=4)
    assert trash.empty(team.member) == (1, 0)
    assert not any(table.objects.exists() for table in (Generation, Job, Asset, Blob))
    assert not any(map(default_storage.exists, files))
    assert list(LedgerEntry.objects.values()) == ledger
    assert budgets.of_member(team.member).spent == spent > 0


@pytest.mark.postgres
def test_emptying_keeps_files_that_other_work_uses_and_keeps_them_hidden(ada, bo, visitor):
    shared = history.pictured(ada.member, colour="red")
    secret = history.pictured(ada.member, colour="blue", private=True)
    twin, kept = (history.pictured(ada.member, colour="green") for _ in range(2))
    Asset.objects.filter(pk=shared.cover_id).update(source_url="https://provider.example/1")
    user = history.made(bo.member, inputs=[shared.cover, secret.cover])
    delete(ada, shared, secret, twin)
    ada.post("/trash/empty")
    colleague = visitor("cy")
    opens = [colleague.get(g.cover.get_absolute_url()).status_code for g in (shared, secret, kept)]
    assert opens == [404, 404, 200]
    assert ada.get(shared.cover.get_absolute_url()).status_code == 200

    delete(bo, user)
    bo.post("/trash/empty")
    assert list(Blob.objects.all()) == [kept.cover.blob]


@pytest.mark.postgres
def test_work_stays_until_its_final_cost_has_come(team):
    team.sandbox.configure("flora", late_cost_seconds=3600)
    work = team.finish("flora/t2t-copywriter")
    trash.put([work])
    books.age("ended_at", minutes=4)
    assert (work.cost_estimated, trash.empty(team.member)) == (True, (0, 1))


def test_work_that_may_have_been_charged_stays_in_the_trash_and_the_page_says_why(team, client):
    team.sandbox.script("submit", "drop", after=True)
    doubtful = team.finish("imaginer/gpt-image-2")
    assert doubtful.status == "unconfirmed"
    client.force_login(team.member)
    delete(client, doubtful)
    page = client.post("/trash/empty", follow=True)
    assert "Kept 1" in page.text
    assert "unconfirmed or possibly charged" in page.text
    assert listed(client, "/trash") == [doubtful]
