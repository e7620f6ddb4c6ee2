"""The worker's speed and memory. Each benchmark yields (measure, figure, target met)."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

from tests.bench import baseline, revisions
from tests.bench.members import CARDS
from tests.bench.rig import MB, memory, processor_seconds, rig, watching_memory
from tests.bench.visits import visiting, warm_up
from tests.support.crashes import any_live, client_for, every_generation, set_up
from tests.support.server import wait_until

MEMBERS = 50
JOB_SECONDS = 30
# Or the home page would have twice as many tiles to draw in the burst as when it was idle.
TRASH_ALL = """
from django.utils import timezone
from generations.models import Generation
Generation.objects.update(trashed_at=timezone.now())
"""


def create(api, model="pluragen/20", prompt="A fox in snow"):
    body = {"model": model, "prompt": prompt}
    return api.post("/generations", json=body).raise_for_status().json()["id"]


def finish(api, timeout=1800):
    wait_until(lambda: time.sleep(0.4) or not any_live(api), timeout=timeout)


def idle():
    with rig() as (studio, sandbox):
        (token,) = set_up(studio, sandbox)
        server = studio.serve("--sandbox")
        api = client_for(server, token)
        create(api)
        finish(api)
        time.sleep(10)
        before = processor_seconds(server)
        time.sleep(30)
        share, used = (processor_seconds(server) - before) / 30, memory(server)
        yield "Idle memory, all processes", f"{used:.0f} MB", used <= 220
        yield "Idle processor", f"{share:.2%} of a core", share <= 0.01

        delays = []
        for number in range(30):
            clicked = time.time()
            create(api, prompt=f"Click {number}")
            finish(api)
            delays.append(sandbox.requests("submit")[-1].time - clicked)
            time.sleep(0.037 * (number % 5))
        median = statistics.median(delays)
        yield "Click to the provider", f"median {median:.3f} s", median < 0.3


def video():
    with rig() as (studio, sandbox):
        (token,) = set_up(studio, sandbox)
        server = studio.serve()
        api = client_for(server, token)
        models = api.get("/models").json()["items"]
        model = next(m["id"] for m in models if m["kind"] == "video" and "t2v" in m["id"])
        # The first video loads the video library, which is not the cost of a large one.
        create(api, model)
        finish(api)
        time.sleep(7)
        sandbox.configure(result_bytes=500 * MB)
        with watching_memory(server, 0.05) as readings:
            uid = create(api, model)
            finish(api)
            time.sleep(7)
        (output,) = api.get(f"/generations/{uid}").json()["outputs"]
        whole = int(api.head(output["url"]).headers["Content-Length"]) == 500 * MB
        extra = max(readings) - readings[0]
        yield "Saving a 500 MB video", f"{extra:.0f} MB of extra memory", whole and extra < 50


@dataclass
class Burst:
    seconds: float
    baseline: float | None
    peak_memory: float
    saved: int
    # By what was asked for, the seconds that each answer took.
    idle_visits: dict
    visits: dict
    errors: list
    # By role, from the first request to the end.
    processor: dict


def run_burst(count, with_members):
    with rig() as (studio, sandbox), ExitStack() as stack:
        tokens = set_up(studio, sandbox, MEMBERS)
        bare = sandbox.another()
        for account in (sandbox, bare):
            account.configure(job_seconds=JOB_SECONDS, result_bytes=MB, balance=10**9)
        reference = baseline.seconds_for(bare, count) if count == 500 else None
        server = studio.serve("--no-worker")
        clients = [client_for(server, token) for token in tokens]
        members = revisions.own("members", "Members")(studio, server)
        idle_visits, visits, poll_errors, visit_errors = {}, {}, [], []
        if with_members:
            idle_visits = visit_an_idle_system(members, clients)
            studio.python(TRASH_ALL)
        server.stop()
        server = studio.serve(port=int(server.url.rpartition(":")[2]))
        server.wait_until(lambda: server.child("worker").children(), "the cluster")
        time.sleep(3)

        def start(number):
            uid = create(clients[number % MEMBERS], prompt=f"Picture number {number}")
            members.cards[number % MEMBERS][uid] = "."

        if with_members:
            warm_up(members)
            _, poll_errors = stack.enter_context(members.polling())
            visits, visit_errors = stack.enter_context(visiting(members))
        readings = stack.enter_context(watching_memory(server, 2))
        before, started = processor_by_role(server), time.monotonic()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(start, range(count)))
        finish(clients[0])
        seconds = time.monotonic() - started
        used = {role: total - before[role] for role, total in processor_by_role(server).items()}
        stack.close()
        saved = sum(bool(each["outputs"]) for each in every_generation(clients[0]))
        locked = [line for line in server.output.splitlines() if "locked" in line]
        errors = poll_errors + visit_errors + locked
        return Burst(seconds, reference, max(readings), saved, idle_visits, visits, errors, used)


def processor_by_role(server):
    leaders = {role: server.child(role) for role in ("web", "worker")}
    return {
        role: sum(sum(each.cpu_times()[:4]) for each in (leader, *leader.children(recursive=True)))
        for role, leader in leaders.items()
    }


def visit_an_idle_system(members, clients):
    """The same members and the same number of live cards, while no worker runs."""
    waiting = [[create(api) for _ in range(CARDS)] for api in clients]
    for cards, uids in zip(members.cards, waiting, strict=True):
        cards.update(dict.fromkeys(uids, "."))
    warm_up(members)
    with members.polling():
        time.sleep(6)
        with visiting(members) as (visits, _):
            time.sleep(JOB_SECONDS)
    for api, cards, uids in zip(clients, members.cards, waiting, strict=True):
        cards.clear()
        for uid in uids:
            api.post(f"/generations/{uid}/cancel").raise_for_status()
    return visits


def burst():
    run = run_burst(500, True)
    ratio = run.seconds / run.baseline
    used = " and ".join(f"{seconds:.1f} s ({role})" for role, seconds in run.processor.items())
    figure = f"{run.seconds:.1f} s against {run.baseline:.1f} s: {ratio:.2f} ×; processor {used}"
    yield "500 at once, while members poll", figure, run.saved == 500 and ratio <= 1.25
    yield f"{MEMBERS} members meanwhile", f"{len(run.errors)} errors", not run.errors
    for what, times in run.visits.items():
        quiet, busy = (statistics.quantiles(t, n=20)[-1] for t in (run.idle_visits[what], times))
        figure = f"{busy * 1000:.0f} ms against {quiet * 1000:.0f} ms idle: {busy / quiet:.1f} ×"
        yield f"{what} meanwhile, 95th percentile", f"{figure}, of {len(times)}", busy <= 3 * quiet


def scale():
    small, large = run_burst(500, False), run_burst(5000, False)
    for count, run in ((500, small), (5000, large)):
        figure = f"{run.seconds:.1f} s, peak {run.peak_memory:.0f} MB"
        if run.baseline:
            figure += f"; {run.seconds / run.baseline:.2f} × the baseline's {run.baseline:.1f} s"
        linear = run.seconds <= 10 * small.seconds and run.peak_memory <= 10 * small.peak_memory
        yield f"{count:,} at once", figure, run.saved == count and linear and run.seconds <= 150
