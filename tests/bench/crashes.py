"""The long form of the crash test."""

import sys

from tests.bench.rig import rig
from tests.support.crashes import CrashTest

GENERATIONS, KILLS = 500, 20
# In real seconds. The last is within the 60 that an ordinary paid call may take.
FULL_DISK, OUTAGE, STOPPING = 240, 240, 45


def crashes():
    with rig() as (studio, sandbox):
        test = CrashTest(studio, sandbox)
        if sys.platform == "linux":
            test.fill_the_disk(FULL_DISK)
        test.outage(OUTAGE)
        test.terminate(STOPPING)
        outcome = test.run(GENERATIONS, KILLS, patience=600)
    for broken in outcome.broken_promises:
        print(broken)
    statuses = ", ".join(f"{count} {status}" for status, count in outcome.statuses.most_common())
    figure = (
        f"{len(outcome.broken_promises)} broken promises; {statuses}; {outcome.faults} faults in "
        f"{outcome.calls} calls; {outcome.doubts} unknown outcomes"
    )
    yield f"{GENERATIONS} generations, {KILLS} kills", figure, not outcome.broken_promises
    first, last = max(outcome.resumed), max(outcome.recovered)
    figure = f"first call after at most {first:.1f} s, interrupted jobs after at most {last:.1f} s"
    yield "Resuming after a kill", figure, max(first, last) <= 30
