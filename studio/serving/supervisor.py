"""Keep child processes alive, and leave none behind."""

import io
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Self

from studio.serving import forking, roles

logger = logging.getLogger(__name__)

TICK = 0.1
LONGEST_BACKOFF = 5.0
HEALTHY_AFTER = 10.0


class Child:
    """One role of studio.serving.roles, in a process group of its own."""

    def __init__(
        self, role: str, *arguments: object, grace: float = 3, inherits: tuple[int, ...] = ()
    ) -> None:
        self.role = role
        self.grace = grace
        self._arguments = [str(argument) for argument in arguments]
        self._inherits = inherits
        self.forked = False
        self._process: subprocess.Popen[bytes] | forking.Fork | None = None
        self._starts_at = 0.0
        self._backoff = 0.0

    def start(self) -> None:
        self._starts_at = time.monotonic()
        if self.forked:
            self._process = forking.Fork(self.role, self._play, self._inherits)
            return
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "studio.serving.roles", self.role, *self._arguments],
            # The lifeline: this pipe closes however the supervisor ends, and the child sees it.
            stdin=subprocess.PIPE,
            pass_fds=self._inherits,
            process_group=0,
            env=_child_environment(),
        )

    def _play(self) -> None:
        os.environ.update(_child_environment())
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(line_buffering=True)
        roles.play(self.role, *self._arguments)

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def keep_alive(self) -> None:
        now = time.monotonic()
        if self._process is None:
            if now >= self._starts_at:
                self.start()
        elif not self.running:
            status = self.kill()
            if now - self._starts_at > HEALTHY_AFTER:
                self._backoff = 0
            logger.warning("The %s process ended (status %d); restarting it", self.role, status)
            self._starts_at = now + self._backoff
            self._backoff = min(2 * self._backoff or 0.5, LONGEST_BACKOFF)

    def ask_to_stop(self) -> None:
        # To the leader alone: Django-Q hangs if its whole group gets SIGTERM.
        if self._process:
            self._process.terminate()

    def kill(self) -> int:
        """End the whole group, and give its leader's exit status."""
        process, self._process = self._process, None
        if process is None:
            return 0
        # macOS answers "not permitted" for a group that holds only zombies.
        with process, suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        return process.returncode or 0


def _child_environment() -> dict[str, str]:
    environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / "manage.py").exists():
        paths = [str(checkout), os.environ.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


class Supervisor:
    """On leaving the `with` block, children stop in the reverse of the order they started in."""

    def __init__(self) -> None:
        self._children: list[Child] = []
        self._stopping = False
        self._hurried = False
        self._forks = False
        self._changed: Callable[[], bool] = lambda: False

    def __enter__(self) -> Self:
        signal.signal(signal.SIGINT, self._on_signal)
        signal.signal(signal.SIGTERM, self._on_signal)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            signal.signal(signal.SIGHUP, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for child in reversed(self._children):
            self._stop(child)

    def _stop(self, child: Child) -> None:
        child.ask_to_stop()
        deadline = time.monotonic() + child.grace
        while child.running and not self._hurried and time.monotonic() < deadline:
            time.sleep(TICK / 5)
        child.kill()

    def restart_when(self, changed: Callable[[], bool]) -> None:
        """Have `watch` replace every child but the sandbox, whose jobs Studio is waiting for."""
        self._changed = changed

    def fork_from_now_on(self) -> None:
        """Where that is safe. Its children then run the code that is loaded now."""
        self._forks = forking.is_possible()
        if self._forks:
            forking.load_what_is_shared()

    def start(self, child: Child) -> None:
        child.forked = self._forks
        self._children.append(child)
        child.start()

    def complete(self, step: Child) -> None:
        """Run a child once. If it fails, it has printed why, and the supervisor exits too."""
        step.start()
        while step.running and not self._stopping:
            time.sleep(TICK / 5)
        status = step.kill()
        if self._stopping or status:
            sys.exit(0 if self._stopping else 1)

    def watch(self) -> None:
        """Restart whatever dies, until a signal says to stop."""
        while not self._stopping:
            changed = self._changed()
            for child in self._children:
                if changed and child.role != "sandbox":
                    self._stop(child)
                child.keep_alive()
            time.sleep(TICK)
        logger.info("Stopping once paid calls in flight have finished; Ctrl-C again stops at once")

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._hurried |= self._stopping and number == signal.SIGINT
        self._stopping = True
