"""Real `studio` processes for tests.

    def test_something(studio):
        studio.run("adduser", "ada", "--password-stdin", stdin=PASSWORD)
        server = studio.serve("--sandbox")
        httpx.get(f"{server.url}/healthz")
        server.child("worker").kill()

An installation has its own data folder and, when the suite runs on PostgreSQL, its own database.
The `studio` fixture gives one; `with Installation(folder, **env)` makes more, or longer-lived ones.
What the processes printed is shown when a test fails.
"""

import atexit
import fcntl
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil
import pytest

from tests.support.database import migrated_sqlite

PASSWORD = "correct horse battery"
PATIENCE = 120
# Names the folder through which xdist's processes share one template.
SHARED_FOLDER = "STUDIO_TEST_TEMPLATE"
COMMAND = (sys.executable, "-m", "studio")
POSTGRES_URL = os.environ.get("STUDIO_DATABASE_URL", "")
REDIS_URL = os.environ.get("STUDIO_REDIS_URL", "")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Give the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return value


def is_alive(process):
    try:
        # A killed process shows as a zombie while its other threads still hold its sockets.
        ended = process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        return process.is_running() and not ended
    except psutil.NoSuchProcess:
        return False


class Running:
    """A `studio` command in the background. `url` is set for `serve`."""

    def __init__(self, process, log):
        self.process = process
        self.url = None
        self._log = log

    @property
    def output(self):
        return self._log.read_text()

    def wait_for_output(self, pattern):
        """Give the match, once the process has printed it."""
        return self.wait_until(lambda: re.search(pattern, self.output), pattern)

    def wait_until(self, condition, what):
        """Like `wait_until`, but fails at once if the process ends."""

        def check():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"Ended before {what}:\n{self.output}"
            return value

        return wait_until(check, what)

    def wait_until_healthy(self):
        def healthy():
            with suppress(httpx.TransportError):
                return httpx.get(f"{self.url}/healthz", verify=False).status_code == 200

        self.wait_until(healthy, "/healthz")

    @property
    def first_admin_link(self):
        return self.wait_for_output(r"http\S+/join/\S+")[0]

    def descendants(self):
        try:
            return psutil.Process(self.process.pid).children(recursive=True)
        except psutil.NoSuchProcess:
            return []

    def child(self, role):
        """The psutil process that leads the "web", "worker" or "sandbox" process group."""

        def find():
            for child in psutil.Process(self.process.pid).children():
                with suppress(psutil.Error):
                    if role in child.cmdline() and is_alive(child):
                        return child
            return None

        return self.wait_until(find, f"the {role} process")

    def stop(self, how=signal.SIGTERM):
        """Signal the supervisor alone, wait until every process has gone, and give its status."""
        if self.process.poll() is None:
            descendants = self.descendants()
            self.process.send_signal(how)
            self.process.wait(PATIENCE)
            wait_until(lambda: not any(map(is_alive, descendants)), "every process to end")
        return self.process.returncode

    def kill(self):
        self.stop(signal.SIGKILL)


class Installation:
    """Keyword arguments, here and in the methods, are environment variables; "" unsets one.

    `fresh=True` starts from nothing. Otherwise an installation starts as a copy of one that
    is already migrated. `command` is how to run Studio, for one installed elsewhere.
    """

    def __init__(self, folder, *, fresh=False, command=COMMAND, **env):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = self.folder / "data"
        self.command = command
        self.running = []
        self._database = None
        self.env = {"STUDIO_DATA_DIR": str(self.data_dir), **env}
        if REDIS_URL:
            self.env.setdefault("STUDIO_REDIS_URL", REDIS_URL)
        if POSTGRES_URL and "STUDIO_DATABASE_URL" not in env:
            self._database = f"studio_test_{secrets.token_hex(6)}"
            source = "template1" if fresh else _template_database()
            _on_postgres(f"CREATE DATABASE {self._database} TEMPLATE {source}")
            url = urlsplit(POSTGRES_URL)
            self.env["STUDIO_DATABASE_URL"] = (
                f"{url.scheme}://{url.netloc}/{self._database}?{url.query}".rstrip("?")
            )
        if not fresh:
            on_sqlite = not self.env.get("STUDIO_DATABASE_URL")
            left_out = shutil.ignore_patterns(*(() if on_sqlite else ("*.sqlite3*",)))
            shutil.copytree(_template(), self.data_dir, ignore=left_out)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def run(self, *arguments, stdin="", check=True, **env):
        """Run a command to its end, and give the `subprocess.CompletedProcess`."""
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            cwd=self.folder,
            env=self._environment(env),
        )
        assert not (check and done.returncode), f"studio {arguments} failed:\n{done.stderr}"
        return done

    def python(self, code, **env):
        """Run Python against this installation's database, and give what it printed."""
        return self.run("shell", "--no-imports", "-c", code, **env).stdout.strip()

    def start(self, *arguments, **env):
        """Start a command in the background."""
        log = self.folder / f"{arguments[0]}-{len(self.running)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*self.command, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                env=self._environment(env),
            )
        self.running.append(Running(process, log))
        return self.running[-1]

    def serve(self, *arguments, port=None, **env):
        """Start `studio serve`, and wait until it is healthy."""
        port = port or free_port()
        server = self.start("serve", "--port", port, *arguments, **env)
        server.url = f"http://127.0.0.1:{port}"
        server.wait_until_healthy()
        return server

    def worker(self, **env):
        worker = self.start("worker", **env)
        worker.wait_for_output("The worker is running")
        return worker

    def close(self):
        for running in self.running:
            running.kill()
            print(f"--- studio {running.process.args[len(self.command)]}\n{running.output}")
        if self._database:
            _on_postgres(f"DROP DATABASE {self._database} WITH (FORCE)")

    def _environment(self, overrides):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("STUDIO_", "DJANGO_", "PYTHONDONTWRITEBYTECODE"))
        }
        paths = (str(Path(__file__).with_name("startup")), inherited.get("PYTHONPATH"))
        inherited["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        chosen = {**inherited, **self.env, **overrides}
        return {name: str(value) for name, value in chosen.items() if value != ""}


def _on_postgres(statement):
    import psycopg

    with psycopg.connect(POSTGRES_URL, autocommit=True) as connection:
        connection.execute(statement)


@cache
def _template():
    """A data folder with keys, a migrated SQLite database and static files, made once a run."""
    folder = Path(os.environ.get(SHARED_FOLDER) or shared_folder())
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        template = Installation(folder, fresh=True, STUDIO_DATABASE_URL="", STUDIO_REDIS_URL="")
        if not (template.data_dir / "static").exists():
            template.data_dir.mkdir(mode=0o700, exist_ok=True)
            shutil.copy(migrated_sqlite(), template.data_dir / "studio.sqlite3")
            template.python("from studio.serving.startup import collect_static_files as c; c()")
    return template.data_dir


@cache
def _template_database():
    template = Installation(shared_folder(), fresh=True)
    atexit.register(template.close)
    template.python("pass")
    return template._database


def shared_folder():
    """A folder that lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="studio-template-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@pytest.fixture
def studio(tmp_path):
    with Installation(tmp_path / "studio") as installation:
        yield installation
