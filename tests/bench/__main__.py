"""`make bench` runs every benchmark; `make bench ARGS="burst idle"` runs those named.

Set STUDIO_DATABASE_URL to run on PostgreSQL. The method is in docs/performance.md.
"""

import argparse
import os
import subprocess
import sys

from tests.bench import crashes, replies, worker


def history():
    """The gallery at a million generations, in a process of its own because it sets up Django."""
    database = os.environ.get("STUDIO_DATABASE_URL")
    arguments = ["--database", database] if database else []
    done = subprocess.run([sys.executable, "-m", "tests.bench.history", *arguments], check=False)
    yield "The history at a million generations", "see above", done.returncode == 0


BENCHMARKS = {
    each.__name__: each
    for each in (
        worker.idle,
        worker.video,
        replies.replies,
        worker.burst,
        worker.scale,
        crashes.crashes,
        history,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(BENCHMARKS)}")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    missed = 0
    for name in names:
        for measure, figure, met in BENCHMARKS[name]():
            print(f"| {measure} | {figure} | {'met' if met else 'MISSED'} |", flush=True)
            missed += not met
    sys.exit(bool(missed))
