"""Children that are forked from the supervisor, and so share one copy of Django and the models."""

import gc
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, Self

import django
from django.conf import settings
from django.utils.functional import empty

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def is_possible() -> bool:
    """A fork must be able to take a name of its own. See `_rename`."""
    try:
        return settings.WORKER_START == "fork" and bool(_command_line()) and _can_write_memory()
    except (OSError, IndexError):
        return False


def load_what_is_shared() -> None:
    """Call it once the data folder is ready. It opens no connection and starts no thread."""
    # They were first read before the secret key was made and the site's address was known.
    importlib.reload(sys.modules[str(settings.SETTINGS_MODULE)])
    settings._wrapped = empty
    django.setup()
    # A collection writes to every object that it visits, so each fork would copy them all.
    gc.freeze()


class Fork:
    """As much of `subprocess.Popen` as the supervisor uses, with a pipe as standard input."""

    def __init__(self, name: str, run: Callable[[], None], inherits: Collection[int]) -> None:
        self.returncode: int | None = None
        lifeline, self._own_end = os.pipe()
        sys.stdout.flush()
        # Held back until the fork has dropped the supervisor's handlers, which would swallow them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            self.pid = os.fork()
            if not self.pid:
                _become(name, run, lifeline, inherits)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.close(lifeline)
        # On both sides, so that the group exists whichever runs first.
        with suppress(OSError):
            os.setpgid(self.pid, self.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._own_end)
        self._reap(0)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def terminate(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGTERM)

    def _reap(self, options: int) -> int | None:
        if self.returncode is None:
            try:
                ended, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # Whoever started Studio had it ignore SIGCHLD.
                ended, status = self.pid, 0
            if ended:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode


def _become(
    name: str, run: Callable[[], None], lifeline: int, inherits: Collection[int]
) -> NoReturn:
    """Never returns, because the stack below it is the supervisor's."""
    status = 1
    try:
        os.setpgid(0, 0)
        os.dup2(lifeline, 0)
        # Among them are the other children's lifelines, which must close with the supervisor.
        for descriptor in {*map(int, os.listdir("/proc/self/fd"))} - {0, 1, 2, *inherits}:  # noqa: PTH208
            with suppress(OSError):
                os.close(descriptor)
        _rename(name)
        for number in _STOPS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        with suppress(SystemExit):
            run()
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _rename(name: str) -> None:
    """Or `pkill -f "studio serve"` would also signal the pump, with its paid calls in flight."""
    area = _command_line()
    with Path("/proc/self/mem").open("r+b", buffering=0) as memory:
        memory.seek(area.start)
        memory.write(f"studio:\0{name}".encode()[: len(area) - 1].ljust(len(area), b"\0"))
    with suppress(OSError):
        Path("/proc/self/comm").write_text(Path(sys.executable).name)


def _command_line() -> range:
    """Its addresses in this process's memory: fields 48 and 49 in proc_pid_stat(5)."""
    fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
    return range(int(fields[45]), int(fields[46]))


def _can_write_memory() -> bool:
    with Path("/proc/self/mem").open("r+b", buffering=0) as memory:
        first = os.pread(memory.fileno(), 1, _command_line().start)
        return bool(os.pwrite(memory.fileno(), first, _command_line().start))
