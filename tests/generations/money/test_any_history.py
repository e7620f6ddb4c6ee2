"""Whatever happens, in whatever order, the three promises hold."""

import random
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest

from generations.lifecycle import actions, retries
from generations.models import Asset, Generation, Job, LedgerEntry
from generations.money import budgets, ledger
from generations.worker import dispatch
from providers.models import Price, ProviderModel
from tests.support import books

MODELS = [
    "pluragen/20",
    "imaginer/gpt-image-2",
    "pixazo/flux-pro",
    "pixazo/flux-2-klein",
    "kyma/recraft-v4",
    "flora/t2i-flux-2-pro",
]


class History:
    """People, providers and unreliable workers, each acting at random."""

    def __init__(self, team, seed):
        self.team, self.random = team, random.Random(seed)
        self.claims, self.made = [], []

    def create(self):
        model = self.random.choice(MODELS)
        options = {"n": 2} if model.startswith("kyma") else {}
        self.made.append(self.team.generate(model, f"Number {len(self.made)}", options=options))

    def claim(self):
        self.claims += self.team.claim()

    def perform(self):
        self.random.shuffle(self.claims)
        for _ in range(min(len(self.claims), 4)):
            dispatch.perform(self.claims.pop())

    def stall(self):
        books.lapse_leases()

    def fail_next_job(self):
        self.team.sandbox.script("submit", "fail")

    def cancel(self):
        actions.cancel(self.random.choice(self.made))

    def send_again(self):
        for generation in Generation.objects.filter(status="unconfirmed").order_by("id")[:1]:
            retries.send_again(generation, self.team.member)

    def change_price(self):
        model = ProviderModel.objects.get(slug=self.random.choice(MODELS[:2]))
        Price.objects.create(model=model, amount=Decimal(self.random.randrange(1, 99)) / 100)

    def act(self):
        weights = {self.create: 3, self.claim: 5, self.perform: 7, self.stall: 1, self.cancel: 1}
        weights |= {self.fail_next_job: 0.3, self.send_again: 0.5, self.change_price: 0.3}
        with suppress(actions.NotPossible):
            self.random.choices(list(weights), list(weights.values()))[0]()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.postgres
def test_the_promises_hold(team, sandbox, seed):
    team.connect("pixazo", "pluragen", "imaginer")
    for price in sandbox.prices():
        for model in ProviderModel.objects.filter(slug=f"pixazo/{price.model}"):
            Price.objects.create(model=model, amount=price.amount)
    sandbox.random_faults(0.25, seed, seconds=0)
    history, written = History(team, seed), []
    history.create()
    for _ in range(110):
        history.act()
        now = list(LedgerEntry.objects.order_by("id").values_list("id", "kind", "amount"))
        assert now[: len(written)] == written
        written = now
    sandbox.clear_faults()
    books.lapse_leases()
    team.work()
    team.step()

    theirs, ours = sandbox.jobs(), Job.objects.select_related("generation")
    paid_for = Counter(job.prompt for job in theirs)
    assert paid_for <= Counter(job.generation.prompt for job in ours if job.attempts)

    saved = set(Asset.objects.values_list("blob_id", flat=True))
    known = {job.remote_id for job in ours}
    assert all(set(j.sha256) <= saved for j in theirs if j.id in known and j.state == "succeeded")

    books.assert_totals_agree()
    doubtful = [job for job in ours if job.state == "unconfirmed"]
    holds = [entry for entry in ledger.standings(ours) if entry.kind == "hold"]
    assert {entry.job_id for entry in holds} == {job.pk for job in doubtful}
    assert budgets.of_member(team.member).held == sum(entry.usd for entry in holds)
    for generation in Generation.objects.all():
        if not any(job.generation == generation for job in doubtful):
            charged = sum(job.charged for job in theirs if job.prompt == generation.prompt)
            assert books.spent(generation_uid=generation.uid) == charged
