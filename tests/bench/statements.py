"""What one generation asks of the database and the provider, counted in real processes."""

import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from tests.bench.rig import rig
from tests.bench.worker import JOB_SECONDS, create
from tests.support.crashes import client_for, every_generation, set_up

# The first three teach Studio the model's usual time, and make the rows of the day's totals.
WARM_UP, COUNTED = 3, 4
# Long enough for the thumbnail, which the worker makes afterwards.
EACH_SECONDS = JOB_SECONDS + 10
CALLS = ("submit", "poll", "download")


class Counted:
    def __init__(self, stack):
        studio, self.sandbox = stack.enter_context(rig(Path(__file__).with_name("counting")))
        self.log = studio.env["BENCH_STATEMENTS"] = studio.folder / "statements"
        (token,) = set_up(studio, self.sandbox)
        self.sandbox.configure(job_seconds=JOB_SECONDS)
        self.api = client_for(studio.serve(), token)

    def counts(self):
        lines = Counter(self.log.read_text().split())
        calls = sum(request.operation in CALLS for request in self.sandbox.requests())
        return lines["S"] + lines["W"], lines["W"], calls


def statements():
    with ExitStack() as stack:
        busy, idle = Counted(stack), Counted(stack)
        for number in range(WARM_UP):
            create(busy.api, prompt=f"Warming up {number}")
        time.sleep(EACH_SECONDS)
        before = busy.counts(), idle.counts()
        for number in range(COUNTED):
            create(busy.api, prompt=f"Picture number {number}")
            time.sleep(EACH_SECONDS)
        after = busy.counts(), idle.counts()
        saved = sum(bool(each["outputs"]) for each in every_generation(busy.api))
    sql, writes, calls = (
        round(((busy_end - busy_start) - (idle_end - idle_start)) / COUNTED)
        for busy_start, idle_start, busy_end, idle_end in zip(*before, *after, strict=True)
    )
    figure = f"{sql} SQL statements, {writes} write transactions, {calls} calls to the provider"
    met = saved == WARM_UP + COUNTED and sql <= 50 and writes <= 6
    yield f"One {JOB_SECONDS}-second generation", figure, met
