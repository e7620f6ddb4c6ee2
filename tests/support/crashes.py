"""The crash test: real processes, a faulty sandbox, and a worker that meets every mishap.

First a full disk, a long outage and SIGTERM, none of which may cost a single result. Then kills.

Every finding is by the sandbox's own count. Each generation has its own prompt, which is how the
two sides' records are matched.
"""

import hashlib
import json
import os
import random
import resource
import signal
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

import httpx
import psutil

from tests.support.server import PATIENCE, REDIS_URL, wait_until

MODELS = [
    "pluragen/20",
    "imaginer/gpt-image-2",
    "pixazo/flux-2-pro",
    "kyma/recraft-v4",
    "flora/t2i-flux-2-pro",
    "pixazo/flux-2-klein",
    "fal/fal-ai/flux/dev",
    "replicate/black-forest-labs/flux-schnell",
    "openai/gpt-image-2.6-flare",
    "gemini/gemini-3-pro-image",
    "openrouter/google/gemini-nano-banana-2.1",
    "any/flux-1-schnell",
]
REPLAYING = ("pluragen", "kyma")
LISTING = ("fal", "replicate")
LIVE = ("queued", "running", "saving")

SET_UP = """
from django.contrib.auth import get_user_model
from providers import credentials, sandbox_credentials
from providers.models import Credential, Price, ProviderModel
from providers.registry import ADAPTERS
from studio.tokens.issuing import issue
for provider in ADAPTERS:
    credential = Credential(provider=provider, name="Team", base_url=f"{url}/{{provider}}")
    sandbox_credentials.with_first_choices(credential, "{key}")
    credentials.save(credential, credentials.verify(credential))
for slug, options, amount, currency in {prices}:
    for model in ProviderModel.objects.filter(slug=slug):
        Price.objects.create(model=model, options=options, amount=amount, currency=currency)
for number in range({members}):
    print(issue(get_user_model().objects.create_user(f"member{{number}}"), "tests"))
"""

READ_BOOKS = """
import json
from generations.models import Job, LedgerEntry
entries = LedgerEntry.objects.values_list("generation_uid", "kind", "basis", "amount")
jobs = Job.objects.values_list("generation__uid", "state", "remote_id", "doubts")
print(json.dumps([list(entries), list(jobs)], default=str))
"""

# Moves the worker's stored times back, half a minute at a go, and lets it act after each.
SKIP_TIME = """
import time
from datetime import timedelta
from django.db.models import F
from django.utils import timezone
from generations.models.job import AT_WORK, Job
from providers.models import Credential
def earlier(*names):
    return {{name: F(name) - timedelta(seconds=30) for name in names}}
jobs = Job.objects.filter(state__in=AT_WORK)
for _ in range({seconds} // 30):
    Credential.objects.update(**earlier("paused_until", "polls_paused_until", "throttled_at"))
    times = earlier("due_at", "created_at", "first_sent_at", "sent_at", "watched_from")
    jobs.filter(lease="").update(**times)
    time.sleep(0.15)
    while jobs.exclude(lease="").exists():
        time.sleep(0.02)
"""
# A submit that never arrived is looked for during a minute and a half. This shortens the waits.
HURRY_LOOKS = """
import time
from django.utils import timezone
from generations.models.job import Job
unsure = Job.objects.filter(provider__in={providers}, state__in=["queued", "sending"])
for _ in range(50):
    if not unsure.exists():
        break
    unsure.filter(step="poll", lease="").update(due_at=timezone.now())
    time.sleep(0.4)
"""
# Less than the database's files and the worker's probe, and more than its log.
FULL_AT_BYTES = 32 * 1024


def set_up(studio, sandbox, members=1):
    """Credentials for every provider at the sandbox's prices. Gives each member's token."""
    prices = [
        (
            f"{price.provider}/{price.model}",
            {"quality": price.quality} if price.quality else {},
            str(price.amount),
            price.currency,
        )
        for price in sandbox.prices()
    ]
    code = SET_UP.format(url=sandbox.url, key=sandbox.key, prices=prices, members=members)
    return studio.python(code).split()


def client_for(server, token):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=f"{server.url}/api/v1", headers=headers, timeout=120)


def every_generation(api):
    items, query = [], {"limit": 100}
    while query:
        page = api.get("/generations", params=query).raise_for_status().json()
        items += page["items"]
        query = page["next"] and query | {"cursor": page["next"]}
    return items


def any_live(api):
    return any(
        api.get("/generations", params={"status": status, "limit": 1}).json()["items"]
        for status in LIVE
    )


@dataclass
class Outcome:
    statuses: Counter
    faults: int
    calls: int
    # Calls that were cut off by a kill or a fault, and that Studio had to treat as unknown.
    doubts: int
    # Seconds from each kill until the provider heard from a worker again.
    resumed: list
    # Seconds from a kill until each call that it had cut off was sent again, where that is safe.
    recovered: list
    broken_promises: list = field(default_factory=list)


class CrashTest:
    def __init__(self, studio, sandbox, *, clusters=1, seed=0, **first_worker):
        self.studio, self.sandbox, self.random = studio, sandbox, random.Random(seed)
        (token,) = set_up(studio, sandbox)
        self.seed = seed
        sandbox.configure(job_seconds=0, balance=10**9)
        self.api = client_for(studio.serve("--no-worker"), token)
        self.clusters, self.workers = clusters, [studio.worker(**first_worker)]
        self.made, self.resumed, self.kills = 0, [], []
        self.calls, self.spared = {}, set()

    def fill_the_disk(self, seconds):
        """Paid answers arrive while none of the worker's processes can write to a file."""
        (worker,) = self.workers
        self.hold_paid_calls()
        leader = worker.child("worker")
        self.limit_files(leader, FULL_AT_BYTES)
        self.sandbox.release()
        worker.wait_for_output("The disk is full")
        time.sleep(seconds)
        self.limit_files(leader, resource.RLIM_INFINITY)
        worker.wait_for_output("The disk has room again")
        assert worker.child("worker") == leader

    def outage(self, seconds, *, skipped=0):
        """Nothing is answered for `seconds`, and for `skipped` more by the worker's clock."""
        for provider in REPLAYING:
            self.sandbox.script("submit", "drop", after=True, times=-1, provider=provider)
        self.sandbox.script("poll", "drop", times=-1)
        self.sandbox.script("download", "drop", times=-1)
        self.create_spared()
        time.sleep(seconds)
        self.studio.python(SKIP_TIME.format(seconds=skipped))
        self.sandbox.clear_faults()
        self.studio.python(SKIP_TIME.format(seconds=min(skipped, 150)))

    def terminate(self, seconds):
        """SIGTERM, `seconds` before the paid calls in flight are answered."""
        (worker,) = self.workers
        wait_until(lambda: not any_live(self.api), "earlier work", 2 * PATIENCE)
        self.hold_paid_calls()
        worker.process.terminate()
        worker.wait_for_output(r"waiting for its paid calls in flight .*1 to imaginer/gpt-image-2")
        time.sleep(seconds)
        assert worker.process.poll() is None
        self.sandbox.release()
        assert worker.process.wait(PATIENCE) == 0
        self.workers = []

    def hold_paid_calls(self):
        self.sandbox.script("submit", "hold", after=True, times=len(MODELS))
        before = len(self.sandbox.jobs(hashes=False))
        self.create_spared()
        wait_until(lambda: len(self.sandbox.jobs(hashes=False)) == before + len(MODELS))

    def create_spared(self):
        """One generation on each model, all of which must succeed."""
        self.spared |= set(self.create(len(MODELS)))

    def limit_files(self, leader, size):
        # The soft limit, which anyone may raise again.
        for process in (leader, *leader.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def run(self, generations, kills, patience=200):
        """Kills and random faults, until there are `generations` in all. Then the audit."""
        self.workers += [self.studio.worker() for _ in range(self.clusters - len(self.workers))]
        wait_until(lambda: not any_live(self.api), "the work of the mishaps", patience)
        self.sandbox.configure(job_seconds=1)
        self.sandbox.random_faults(0.1, self.seed)
        for kill in range(kills):
            # Calls that are charged for and not yet answered, so that each kill hurts.
            self.sandbox.script(
                "submit", "hold", after=True, times=2, skip=self.random.randrange(4)
            )
            self.create((generations - self.made) // (kills - kill))
            self.sandbox.wait_until_held(timeout=patience)
            time.sleep(self.random.random() * 0.5)
            self.kill(self.workers[kill % len(self.workers)])
            if REDIS_URL and kill == kills // 2:
                self.flush_redis()
        with suppress(AssertionError):
            wait_until(self.all_ended, timeout=patience)
        return self.audit()

    def all_ended(self):
        time.sleep(0.5)
        queued = self.api.get("/generations", params={"status": "queued", "limit": 100}).json()
        if any(each["model"].startswith(LISTING) for each in queued["items"]):
            self.studio.python(HURRY_LOOKS.format(providers=LISTING))
        return not any_live(self.api)

    def create(self, count):
        made = []
        for number in range(self.made, self.made + count):
            body = {"model": MODELS[number % len(MODELS)], "prompt": f"Picture number {number}"}
            made.append(self.api.post("/generations", json=body).raise_for_status().json()["id"])
        self.made += count
        return made

    def kill(self, worker):
        """SIGKILL the whole cluster. Its supervisor starts another."""
        leader = worker.child("worker")
        self.kills.append(killed_at := time.time())
        with suppress(ProcessLookupError, psutil.Error):
            os.killpg(leader.pid, signal.SIGKILL)
        self.sandbox.release()
        heard = wait_until(lambda: [t for t in self.call_times() if t > killed_at + 0.2])
        self.resumed.append(min(heard) - killed_at)

    def call_times(self):
        time.sleep(0.1)
        self.calls |= {(call.time, call.path): call for call in self.sandbox.requests()}
        return [at for at, _ in self.calls]

    def recovery_times(self):
        submits = [call for _, call in sorted(self.calls.items()) if call.operation == "submit"]
        for position, held in enumerate(submits):
            again = [call.time for call in submits[position + 1 :] if call.body == held.body]
            kills = [at for at in self.kills if again and held.time < at < again[0]]
            if held.fault == "hold" and kills:
                yield again[0] - kills[0]

    def flush_redis(self):
        import redis

        redis.Redis.from_url(REDIS_URL).flushdb()

    def audit(self):
        generations = every_generation(self.api)
        entries, jobs = json.loads(self.studio.python(READ_BOOKS))
        self.call_times()
        outcome = Outcome(
            statuses=Counter(generation["status"] for generation in generations),
            faults=sum(call.fault not in (None, "", "hold") for call in self.calls.values()),
            calls=len(self.calls),
            doubts=sum(doubts for *_, doubts in jobs),
            resumed=self.resumed,
            recovered=list(self.recovery_times()),
        )
        theirs, spent, held = defaultdict(list), Counter(), Counter()
        for job in self.sandbox.jobs():
            theirs[job.prompt].append(job)
        for uid, kind, _, amount in entries:
            (held if kind in ("hold", "release") else spent)[uid] += Decimal(amount)
        for generation in generations:
            uid = generation["id"]
            faults = self.faults(generation, theirs[generation["prompt"]], spent[uid], held[uid])
            outcome.broken_promises += [f"{generation['model']} {uid}: {f}" for f in faults]
        if len(generations) != self.made:
            outcome.broken_promises.append(f"{len(generations)} of {self.made} are listed")
        return outcome

    def faults(self, generation, jobs, spent, held):
        status = generation["status"]
        if len(jobs) > 1:
            yield f"paid for {len(jobs)} times"
        if status == "unconfirmed" and generation["id"] not in self.spared:
            if not held or spent:
                yield "unconfirmed without its hold"
            if generation["model"].startswith(REPLAYING):
                yield "unconfirmed although its provider replays"
            if jobs and generation["model"].startswith(LISTING):
                yield "unconfirmed although its provider lists it"
            return
        if status != "succeeded":
            yield f"left {status}: {generation['error']}"
        files = [self.api.get(output["url"]).content for output in generation["outputs"]]
        if [hashlib.sha256(file).hexdigest() for file in files] != [
            sha256 for job in jobs for sha256 in job.sha256
        ]:
            yield "its outputs are not the provider's"
        if held or spent != sum(job.charged for job in jobs):
            yield f"booked {spent} and holds {held}, but was charged {[j.charged for j in jobs]}"
