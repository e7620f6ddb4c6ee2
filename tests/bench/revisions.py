"""Running the benchmarks against another revision's code, with this one's load and sandbox."""

import re
import runpy
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib.metadata import distributions
from pathlib import Path

from tests.bench import environments

CHECKOUT = Path(__file__).parents[2]
_measured = [CHECKOUT]


def measured():
    """The folder of the code that is being measured."""
    return _measured[-1]


def import_path():
    """The measured code, and whichever of its pinned libraries the checkout lacks."""
    if measured() == CHECKOUT:
        return [CHECKOUT]
    have = {re.sub(r"[_.]", "-", each.name.lower()): each.version for each in distributions()}
    pins = re.findall(r"^(([\w-]+)==(\S+)[^\n\\#]*)", _requirements(), re.MULTILINE)
    lacking = [line for line, name, version in pins if have.get(name) != version]
    if not lacking:
        return [measured()]
    return [measured(), *environments.having("--no-deps", *lacking).glob("lib/*/site-packages")]


def _requirements():
    return (measured() / "requirements" / "run.txt").read_text()


def own(module, name):
    """A name from the measured revision's tests/bench, for load that imitates its own pages."""
    return runpy.run_path(str(measured() / "tests" / "bench" / f"{module}.py"))[name]


def resolve(revision):
    """The commit's short name, or None."""
    command = ["git", "rev-parse", "--verify", "--quiet", "--short", f"{revision}^{{commit}}"]
    return (
        subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True).stdout.strip() or None
    )


@contextmanager
def measuring(commit):
    with tempfile.TemporaryDirectory(prefix="studio-revision-") as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        # A process that compiles its own modules takes more memory.
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        _measured.append(Path(folder))
        try:
            yield
        finally:
            _measured.pop()
