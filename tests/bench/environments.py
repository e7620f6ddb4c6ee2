"""Libraries that only a benchmark needs, kept apart from the checkout's own in .bench_cache."""

import hashlib
import subprocess
import sys
from pathlib import Path

CACHE = Path(__file__).parents[2] / ".bench_cache"


def having(*pip_arguments):
    """The folder of a virtual environment, which is made the first time."""
    digest = hashlib.sha256(repr((sys.version, pip_arguments)).encode()).hexdigest()
    folder = CACHE / digest[:16]
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *pip_arguments], check=True)
        (folder / "installed").touch()
    return folder
