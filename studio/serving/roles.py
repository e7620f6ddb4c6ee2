"""What the supervisor's children do, as forks or as `python -m studio.serving.roles ROLE`.

Each role imports what it needs when it starts, so that no process carries another's libraries.
"""

import logging
import os
import resource
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

OPEN_FILES = 10_240


def prepare_worker() -> None:
    import django

    from studio.commands import failing_in_one_line

    with failing_in_one_line():
        django.setup()
        from studio.datafolder.prepare import prepare

        prepare()


def prepare_site(sandbox_url: str) -> None:
    from studio.commands import failing_in_one_line

    prepare_worker()
    with failing_in_one_line():
        from studio.serving import startup

        startup.tidy()
        startup.collect_static_files()
        startup.connect_sandbox(sandbox_url)


def web(descriptor: str) -> None:
    from studio.serving.server import serve

    serve(socket.socket(fileno=int(descriptor)))


def worker(seat: str) -> None:
    import django

    django.setup()
    from generations.worker import cluster

    # An ordinary exit would wait for Django-Q's processes, which the supervisor is about to kill.
    try:
        cluster.run(seat)
    except Exception:
        logging.getLogger("studio").exception("The worker failed")
        os._exit(1)
    os._exit(0)


def sandbox(port: str, data_folder: str = "") -> None:
    """Told the data folder, it has no need of Django, which is a third of its memory."""
    from providers.sandbox.server import Sandbox

    if not data_folder:
        from django.conf import settings

        data_folder = str(settings.DATA_DIR)
    Sandbox(port=int(port), state_dir=Path(data_folder, "sandbox")).serve_forever()


def _die_with_the_supervisor() -> None:
    lifeline = os.dup(0)

    def wait() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    def watch() -> None:
        threading.Thread(target=wait, name="lifeline", daemon=True).start()

    watch()
    # Django-Q's forks watch too, in case this process is killed along with the supervisor.
    os.register_at_fork(after_in_child=watch)


def _allow_many_sockets() -> None:
    """The usual limit, 256 on macOS and 1024 on Linux, is too few for hundreds of generations."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


ROLES: dict[str, Callable[..., None]] = {
    role.__name__: role for role in (prepare_worker, prepare_site, web, worker, sandbox)
}


def play(role: str, *arguments: str) -> None:
    _die_with_the_supervisor()
    _allow_many_sockets()
    ROLES[role](*arguments)


if __name__ == "__main__":
    play(*sys.argv[1:])
