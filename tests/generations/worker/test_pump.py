import threading
from datetime import timedelta

from django.db import connection
from django.utils import timezone

from generations.lifecycle import progress
from generations.models import Blob, Chore, Generation, RequestCount, Worker
from generations.worker import chores, pump
from providers.models import Credential, ProviderModel
from tests.support.server import wait_until


def start(each):
    def run():
        each.run()
        connection.close()

    thread = threading.Thread(target=run)
    thread.start()
    wait_until(lambda: Worker.objects.filter(pump=each.id).exists())
    return thread


def test_a_pump_hands_over_to_its_successor_and_finishes_its_calls(
    transactional_db, team, sandbox, monkeypatch
):
    successors = []
    monkeypatch.setattr(pump, "enqueue", successors.append)
    sandbox.script("submit", "hold", after=True)
    team.generate("pixazo/flux-1-schnell")
    assert not progress.worker_alive()
    first, second = pump.Pump("cluster", lifetime=0), pump.Pump("cluster")
    threads = [start(first)]
    try:
        sandbox.wait_until_held()
        wait_until(lambda: successors == ["cluster"])
        threads.append(start(second))
        wait_until(lambda: not first.in_charge)
        assert threads[0].is_alive()
        assert progress.worker_alive()
        sandbox.release()
        wait_until(lambda: Blob.objects.filter(thumbnail="ready").exists())
    finally:
        sandbox.release()
        first.in_charge = second.in_charge = False
        for thread in threads:
            thread.join()
    assert (Generation.objects.get().status, len(sandbox.jobs())) == ("succeeded", 1)


def test_catalogues_refresh_on_a_schedule(team, sandbox):
    team.connect("pluragen")
    chores.run_due()
    sandbox.configure("pluragen", hide_models=["20"])
    Credential.objects.update(catalogue_at=timezone.now() - timedelta(hours=7))
    chores.run_due()
    assert not ProviderModel.objects.get(slug="pluragen/20").retired
    Chore.objects.update(due_at=timezone.now())
    chores.run_due()
    assert ProviderModel.objects.get(slug="pluragen/20").retired


def test_chores_of_one_name_each_run_and_stored_due_times_hold(db):
    now = timezone.now()
    Chore.objects.create(name="sweep", due_at=now + timedelta(minutes=30))
    Worker.objects.create(name="abandoned", seen_at=now - timedelta(days=1))
    RequestCount.objects.create(key="an address's digest", ends_at=now)
    chores.run_due()
    assert (RequestCount.objects.count(), Worker.objects.count()) == (0, 1)
    assert Chore.objects.count() == len(chores.CHORES)
