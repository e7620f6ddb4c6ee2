"""How a cluster's processes start: by forking, or afresh where forking is unsafe.

On macOS a forked process can crash in the system's libraries, as when it looks up a host name.
Django-Q forks wherever it can, and has no setting for it.
"""

import multiprocessing
import os
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

# In a fresh process, this import also sets Django up.
import django_q.cluster

# Whatever must stay open for as long as this process lives.
_kept: list[Connection] = []


def start_by(method: str) -> None:
    """Call in the cluster's leader, before the cluster is made. "fork" or "spawn"."""
    # Django-Q makes its locks in the default way, which has to match its processes'.
    multiprocessing.set_start_method(method, force=True)
    if method == "spawn":
        lifeline, leaders_end = multiprocessing.Pipe(duplex=False)
        _kept.append(leaders_end)
        _spawn_with(lifeline)


def _spawn_with(lifeline: Connection) -> None:
    _Spawned.lifeline = lifeline
    django_q.cluster.get_mp_context = _Spawning


class _Spawned(SpawnProcess):
    """Takes along what a fork would have inherited."""

    lifeline: Connection

    def __init__(self, **arguments: Any) -> None:
        from generations.worker import pump

        super().__init__(**arguments)
        self._inherited = self.lifeline, pump.stopping, pump.sending_at, pump.beat_at

    def run(self) -> None:
        from generations.worker import pump

        lifeline, pump.stopping, pump.sending_at, pump.beat_at = self._inherited
        _spawn_with(lifeline)
        threading.Thread(target=_die_with_the_leader, args=[lifeline], daemon=True).start()
        super().run()


class _Spawning(SpawnContext):
    Process = _Spawned


def _die_with_the_leader(lifeline: Connection) -> None:
    with suppress(EOFError):
        lifeline.recv_bytes()
    os._exit(1)
