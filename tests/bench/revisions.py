"""Running the benchmarks against another revision's code, with this one's load and sandbox."""

import runpy
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
_measured = [CHECKOUT]


def measured():
    """The folder of the code that is being measured."""
    return _measured[-1]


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
