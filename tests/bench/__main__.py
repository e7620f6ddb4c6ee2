"""`make bench` runs every benchmark; `make bench ARGS="burst idle"` runs those named.

`--against REVISION` also measures that revision. Set STUDIO_DATABASE_URL to run on PostgreSQL.
The method is in docs/performance.md.
"""

import argparse
import os
import subprocess
import sys

from tests.bench import batch, crashes, delivery, peer, replies, revisions, statements, worker


def history():
    """The gallery at a million generations, in a process of its own because it sets up Django."""
    database = os.environ.get("STUDIO_DATABASE_URL")
    arguments = ["--database", database] if database else []
    done = subprocess.run([sys.executable, "-m", "tests.bench.history", *arguments], check=False)
    yield "The history at a million generations", "see above", done.returncode == 0


def write_lock():
    done = subprocess.run([sys.executable, "-m", "tests.bench.write_lock"], check=False)
    yield "SQLite's write lock under the largest requests", "see above", done.returncode == 0


BENCHMARKS = {
    each.__name__: each
    for each in (
        worker.idle,
        statements.statements,
        worker.video,
        replies.replies,
        delivery.delivery,
        worker.burst,
        worker.scale,
        batch.batch,
        crashes.crashes,
        history,
        write_lock,
        peer.litellm,
    )
}
# Run only when it is named, because it installs a few hundred megabytes.
OPTIONAL = {"litellm"}
# These use the checkout's own code and tables, so they cannot measure another revision.
CHECKOUT_ONLY = {"crashes", "history", "write_lock"}


def figures_of(commit, name):
    """By measure. An older revision may lack what a benchmark needs."""
    figures = {}
    try:
        with revisions.measuring(commit):
            for measure, figure, _ in BENCHMARKS[name]():
                figures[measure] = figure
    except Exception as error:
        print(f"{name} failed at {commit}: {error!r}", file=sys.stderr)
    return figures


def main():
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--against", metavar="REVISION", help="measure this git revision too")
    arguments = parser.parse_args()
    names = arguments.names or [name for name in BENCHMARKS if name not in OPTIONAL]
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    commit = arguments.against and revisions.resolve(arguments.against)
    if arguments.against and not commit:
        parser.error(f"no such revision: {arguments.against}")
    missed = 0
    for name in names:
        earlier = figures_of(commit, name) if commit and name not in CHECKOUT_ONLY else {}
        for measure, figure, met in BENCHMARKS[name]():
            cells = [measure, figure, "met" if met else "MISSED"]
            if commit:
                cells.append(f"{commit}: {earlier.get(measure, 'not measured')}")
            print(f"| {' | '.join(cells)} |", flush=True)
            missed += not met
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
