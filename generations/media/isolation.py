"""Runs decoders in a child process, where a crash cannot take paid calls down with it.

A child serves one call at a time, and more are started while calls are slow. Each ends with its
parent, or when it has been idle for a while.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

from generations.media.errors import DecoderCrashed, UnusableFile

logger = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_SOURCE = Path(__file__).parents[2]
_CALL_SECONDS = 180  # The longest that a call may go without progress.
_IDLE_SECONDS = 30
# Two calls run at once. One that has taken a second no longer counts, up to six in all.
_AT_ONCE, _SLOW_SECONDS, _MOST_CHILDREN = 2, 1, 6
_CRASHES = {signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGILL, signal.SIGFPE}


class _Child:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None
        self.idle: threading.Timer | None = None

    def ask(self, question: bytes) -> tuple[Exception | None, object]:
        with self.lock:
            if self.idle:
                self.idle.cancel()
            process = self._running()
            assert process.stdin
            assert process.stdout
            try:
                process.stdin.write(question)
                process.stdin.flush()
                error, answer = pickle.load(process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError) as cause:
                code = self._stop()
                if -code in _CRASHES or -code == signal.SIGALRM:
                    raise DecoderCrashed(signal.Signals(-code).name) from cause
                raise ChildProcessError(f"The decoder's process ended with {code}.") from cause
            self.idle = threading.Timer(_IDLE_SECONDS, self._rest)
            self.idle.daemon = True
            self.idle.start()
            return error, answer

    def _running(self) -> subprocess.Popen[bytes]:
        if self.process and self.process.poll() is not None:
            self._stop()
        self.process = self.process or subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import _serve; _serve()"],
            cwd=_SOURCE,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        return self.process

    def _rest(self) -> None:
        with self.lock:
            self._stop()

    def _stop(self) -> int:
        process, self.process = self.process, None
        if process is None:
            return 0
        process.kill()
        with suppress(OSError, ValueError):
            process.communicate()
        return process.wait()


class _Pool:
    def __init__(self) -> None:
        self.is_child = False
        self.forget()

    def forget(self) -> None:
        self.freed = threading.Condition()
        self.idle: list[_Child] = []
        self.busy_since: dict[_Child, float] = {}

    @contextmanager
    def lend(self) -> Iterator[_Child]:
        with self.freed:
            while not self._has_room():
                self.freed.wait(_SLOW_SECONDS / 4)
            child = self.idle.pop() if self.idle else _Child()
            self.busy_since[child] = time.monotonic()
        try:
            yield child
        finally:
            with self.freed:
                del self.busy_since[child]
                self.idle.append(child)
                self.freed.notify()

    def _has_room(self) -> bool:
        lately = time.monotonic() - _SLOW_SECONDS
        quick = sum(since > lately for since in self.busy_since.values())
        return quick < _AT_ONCE and len(self.busy_since) < _MOST_CHILDREN


_pool = _Pool()
os.register_at_fork(after_in_child=_pool.forget)


def call(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Gives or raises what the function does. Raises DecoderCrashed if it crashes or hangs.

    The function must be importable without Django, and paths must be absolute.
    """
    with _pool.lend() as child:
        error, answer = child.ask(pickle.dumps((function, args, kwargs)))
    if error:
        raise error
    return cast(T, answer)


def isolated(function: Callable[P, T]) -> Callable[P, T]:
    """Makes a function run in a child, whoever calls it. A crash is raised as UnusableFile."""

    @wraps(function)
    def in_child(*args: P.args, **kwargs: P.kwargs) -> T:
        if _pool.is_child:
            return function(*args, **kwargs)
        absolute = [each.absolute() if isinstance(each, Path) else each for each in args]
        try:
            return call(cast(Callable[..., T], in_child), *absolute, **kwargs)
        except DecoderCrashed as error:
            logger.warning("The decoder ended with %s in %s", error, function.__name__)
            raise UnusableFile("Studio cannot read this file. Save or export it again.") from error

    return in_child


def report_progress() -> None:
    """Starts a call's time limit afresh, so that long work is not taken for a hang."""
    if _pool.is_child:
        signal.alarm(_CALL_SECONDS)


def run_once(module: str, *arguments: object, seconds: float) -> bytes:
    """What a module prints when run in a process of its own, which holds up no other call.

    Raises subprocess.TimeoutExpired or CalledProcessError.
    """
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.check_output(
        command, cwd=_SOURCE, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, timeout=seconds
    )


def _serve() -> None:
    _pool.is_child = True
    # A signal to the whole group stops the parent gently, and it may still have results to save.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not be taken for an answer
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            signal.alarm(_CALL_SECONDS)
            try:
                answer = pickle.dumps((None, function(*args, **kwargs)))
            except Exception as error:
                answer = pickle.dumps((_portable(error), None))
            signal.alarm(0)
            answers.write(answer)
            answers.flush()


def _portable(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:  # some libraries' errors cannot be rebuilt from their arguments
        return RuntimeError(repr(error))
    return error
