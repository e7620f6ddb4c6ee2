"""Backing up a long history from SQLite, and restoring it to STUDIO_DATABASE_URL or to SQLite.

python -m tests.bench.backup [GENERATIONS]
"""

import hashlib
import os
import sys
import tempfile
import time
from pathlib import Path

from tests.support.server import Installation

ROOT = Path(__file__).parents[2]


def seed(count):
    """Runs in the installation. Each result gets a file of 1 KB, so that bytes do not dominate."""
    from django.conf import settings
    from django.db import connection, transaction

    from generations.models import Blob
    from tests.bench import history_seed

    history_seed.seed(count)
    with transaction.atomic(), connection.cursor() as cursor:
        for made_up in list(Blob.objects.values_list("pk", flat=True)):
            content = made_up.encode() * 16
            names = [hashlib.sha256(content).hexdigest(), made_up]
            path = settings.DATA_DIR / "files" / Blob(sha256=names[0]).path
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            cursor.execute("UPDATE generations_blob SET sha256 = %s WHERE sha256 = %s", names)
            cursor.execute("UPDATE generations_asset SET blob_id = %s WHERE blob_id = %s", names)
        Blob.objects.update(thumbnail="none", size=1024)


def measured(studio, *arguments, **env):
    started, running = time.monotonic(), studio.start(*arguments, **env)
    _, status, usage = os.wait4(running.process.pid, 0)
    assert status == 0, running.output
    megabytes = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return (
        f"{time.monotonic() - started:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s of "
        f"processor time, {megabytes:.0f} MB at most"
    )


def main(count=100_000):
    with tempfile.TemporaryDirectory() as name:
        archive = Path(name, "backup.tar")
        with Installation(Path(name, "from"), fresh=True, STUDIO_DATABASE_URL="") as source:
            code = f"from tests.bench.backup import seed; seed({int(count)})"
            measured(source, "shell", "-c", code, PYTHONPATH=ROOT)
            print("backup:", measured(source, "backup", archive), flush=True)
        with Installation(Path(name, "to"), fresh=True) as target:
            print("restore:", measured(target, "restore", archive), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
