"""What the benchmarks share: an installation, a sandbox in its own process, and gauges."""

import io
import os
import tempfile
import threading
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import psutil

from tests.bench import revisions
from tests.support.sandbox import SandboxHandle
from tests.support.server import Installation, free_port

MB = 1024 * 1024
STARTUP = revisions.CHECKOUT / "tests" / "support" / "startup"


@contextmanager
def rig(startup=STARTUP):
    """Gives an installation of the measured revision, and the sandbox's handle.

    `startup` is a folder with the sitecustomize module that the installation's processes run.
    """
    code = revisions.measured()
    with tempfile.TemporaryDirectory() as folder:
        # The sandbox is always the checkout's, so that every revision meets the same provider.
        provider = Installation(Path(folder, "sandbox"))
        paths = os.pathsep.join(map(str, [startup, *revisions.import_path()]))
        studio = Installation(Path(folder), fresh=code != revisions.CHECKOUT, PYTHONPATH=paths)
        try:
            port = free_port()
            provider.start("sandbox", "--port", port).wait_for_output("addcredential")
            sandbox = SandboxHandle(f"http://127.0.0.1:{port}").instant()
            sandbox.configure(balance=10**9)
            yield studio, sandbox
        finally:
            with redirect_stdout(io.StringIO()):
                studio.close()
                provider.close()


def processes(server):
    return [psutil.Process(server.process.pid), *server.descendants()]


def memory(server):
    """Proportional set size of all its processes, in MB."""
    total = 0
    for process in processes(server):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / MB


def processor_seconds(server):
    """With those of children that have ended, as the idle decoder does."""
    return sum(sum(process.cpu_times()[:4]) for process in processes(server))


@contextmanager
def watching_memory(server, every):
    """Gives a list that fills with readings."""
    readings, done = [memory(server)], threading.Event()

    def watch():
        while not done.wait(every):
            readings.append(memory(server))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield readings
    finally:
        done.set()
        watcher.join()
