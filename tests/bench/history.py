"""The gallery, search and the admin at 1,000 generations and at a million, in one run.

    python -m tests.bench.history [--rows N] [--database postgres://user@host/database]

It makes a database of its own (up to 5 GB at a million) and removes it afterwards.
"""

import argparse
import os
import secrets
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import django

BASELINE = 1000
SLACK_MS = 25
USABLE_MS = 1000


@contextmanager
def own_database(server):
    """SQLite's lives in the temporary data folder of the test settings."""
    os.environ.pop("STUDIO_DATABASE_URL", None)
    if not server:
        yield
        return
    import psycopg

    name = f"studio_bench_{secrets.token_hex(4)}"
    os.environ["STUDIO_DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def measure(rows):
    from tests.bench import history_seed, history_timing

    started = time.monotonic()
    history_seed.seed(rows)
    print(f"Seeded {rows:,} in {time.monotonic() - started:.0f} s", file=sys.stderr)
    return history_timing.measure(rows)


def report(small, large, rows):
    """Prints the table, and says whether every target is met."""
    print(f"| Request | At {BASELINE:,} | At {rows:,} | Tiles | Queries | Target | |")
    print("|---|--:|--:|--:|--:|--:|---|")
    verdicts = []
    for name, after in large.items():
        before = small[name]
        scales = after.tiles is not None
        target = max(2 * before.ms, before.ms + SLACK_MS) if scales else USABLE_MS
        verdicts.append(after.ms <= target)
        tiles = f"{before.tiles} → {after.tiles}" if scales else ""
        print(
            f"| {name} | {before.ms:.1f} ms | {after.ms:.1f} ms | {tiles} "
            f"| {before.queries} → {after.queries} | {target:.0f} ms "
            f"| {'met' if verdicts[-1] else 'MISSED'} |"
        )
    print(f"\n{sum(verdicts)} of {len(verdicts)} targets met.")
    return all(verdicts)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.bench.history")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--database", help="a PostgreSQL server's address; SQLite if left out")
    arguments = parser.parse_args()
    if arguments.rows < BASELINE:
        parser.error(f"--rows must be at least {BASELINE}")
    with own_database(arguments.database):
        os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
        django.setup()
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        return report(measure(BASELINE), measure(arguments.rows), arguments.rows)


if __name__ == "__main__":
    sys.exit(not main())
