"""What the benchmarks share: an installation, a sandbox in its own process, and gauges."""

import io
import tempfile
import threading
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

import psutil

from tests.support.sandbox import SandboxHandle
from tests.support.server import Installation, free_port

MB = 1024 * 1024


@contextmanager
def rig():
    """Gives the installation and the sandbox's handle."""
    with tempfile.TemporaryDirectory() as folder:
        studio = Installation(Path(folder))
        try:
            port = free_port()
            studio.start("sandbox", "--port", port).wait_for_output("addcredential")
            sandbox = SandboxHandle(f"http://127.0.0.1:{port}").instant()
            sandbox.configure(balance=10**9)
            yield studio, sandbox
        finally:
            with redirect_stdout(io.StringIO()):
                studio.close()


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
    return sum(sum(process.cpu_times()[:2]) for process in processes(server))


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
