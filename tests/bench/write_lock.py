"""How long the largest requests hold SQLite's write lock, from BEGIN to the end of COMMIT.

    python -m tests.bench.write_lock

It makes a data folder of its own, and calls the API through Django's test client with no worker.
"""

import os
import sys
import tempfile
import time

import django

TARGET_SECONDS = 0.5
SELECTED, ELEMENTS, ROWS = 1000, 900, 5000


class Stopwatch:
    """`holds` has the time, and this thread's processor time, of each write."""

    def __init__(self, connection):
        self.holds, self._began = [], None
        self._connection, self._commit = connection, connection.commit
        connection.execute_wrappers.append(self._execute)
        connection.commit = self._committed

    def _execute(self, execute, sql, *rest):
        if not self._connection.connection.in_transaction:
            self._began = time.monotonic(), time.thread_time()
        result = execute(sql, *rest)
        if not self._connection.connection.in_transaction and not sql.startswith("SELECT"):
            self._ended()
        return result

    def _committed(self):
        self._commit()
        self._ended()

    def _ended(self):
        self.holds.append((time.monotonic() - self._began[0], time.thread_time() - self._began[1]))


def requests(team):
    """Gives each request's name, and a function that makes it."""
    from generations.elements import editing
    from generations.lifecycle import creation
    from generations.lifecycle.validation import Request
    from generations.models import Asset, Generation, Job
    from generations.projects import editing as projects
    from tests.support.api import Script

    team.connect("pluragen", "fal", "replicate")
    script = Script(team.member)

    def call(path, **body):
        answer = script.send(f"/api/v1/{path}", body)
        assert answer.status_code < 300, answer.text
        return answer.json()

    def start(rows, model="pluragen/20", **rest):
        preview = call("batch-previews", model=model, rows=rows, **rest)
        return lambda: call("batches", preview=preview["id"], agreement=preview["agreement"])

    def results():
        """Each generation is marked as made, and given a copy of one real output."""
        made = creation.create_many(
            team.member, [Request("pluragen/20", prompt(n)) for n in range(SELECTED)]
        )
        jobs = Job.objects.filter(generation__in=made)
        jobs.update(state="succeeded", due_at=None)
        Generation.objects.filter(jobs__in=jobs).update(status="succeeded", output_count=1)
        same = {"blob": real.blob, "owner": team.member, "position": 0}
        rows = [Asset(generation_id=job.generation_id, job=job, **same) for job in jobs]
        return [each.uid for each in Asset.objects.bulk_create(rows)]

    def prompt(number):
        return f"A red fox in deep snow at dawn, seen from afar through birch trees, take {number}"

    real = team.finish().cover
    ids, tags = results(), [f"tag {number}" for number in range(20)]
    board = call("boards", name="Board")["id"]
    script.put(f"/api/v1/boards/{board}/link")
    project = projects.create(team.member, "Client").uid
    for name, path, body in [
        ("Move", "move", {"project": project}),
        ("Give 20 tags to", "tags", {"tags": tags}),
        ("Favourite", "favourites", {}),
        ("Add to a public board", f"boards/{board}/items", {}),
        ("Approve", "reviews", {"status": "approved"}),
        ("Move, with those marks,", "move", {"project": None}),
        ("Take off the board", f"boards/{board}/items/remove", {}),
        ("Take 20 tags off", "tags/remove", {"tags": tags}),
        ("Trash", "trash", {}),
        ("Restore", "trash/restore", {}),
    ]:
        yield f"{name} {SELECTED:,} results", lambda p=path, b=body: call(p, ids=ids, **b)
    call("trash", ids=ids)
    yield f"Delete {SELECTED:,} results for good", lambda: call("trash/delete", ids=ids)
    call("trash", ids=results())
    yield f"Empty a trash of {SELECTED:,}", lambda: script.delete("/api/v1/trash").json()["deleted"]

    for number in range(ELEMENTS):
        editing.create(team.member, f"hero{number}", prompt(number))
    yield f"Start {ELEMENTS} rows, an element each", start([f"@hero{n}" for n in range(ELEMENTS)])
    prompts = list(map(prompt, range(ROWS)))
    seeded = [{"prompt": text, "seed": seed} for seed, text in enumerate(prompts)]
    yield f"Start {ROWS:,} rows, a seed each", start(seeded, "fal/fal-ai/flux/schnell")
    yield f"Start {ROWS:,} rows for a family", start(prompts, "any/flux-1-schnell")
    long = [" ".join(f"w{row}x{n}" for n in range(150)) for row in range(SELECTED)]
    yield f"Start {SELECTED:,} rows of 150 new words", start(long)
    yield f"Start {ROWS:,} rows", start(prompts)
    batch = script.get("/api/v1/batches").json()["items"][0]["id"]
    yield f"Cancel {ROWS:,} rows", lambda: call(f"batches/{batch}/cancel")


def measure():
    from django.conf import settings
    from django.db import connection

    from providers.sandbox.server import Sandbox
    from studio.datafolder.prepare import prepare
    from tests.support.sandbox import SandboxHandle
    from tests.support.team import Team

    prepare()
    settings.STATIC_ROOT.mkdir()
    sandbox, stopwatch = Sandbox().start(), Stopwatch(connection)
    print("| Request | Longest hold | In processor time | Writes | Whole request | |")
    print("|---|--:|--:|--:|--:|---|")
    verdicts = []
    for name, make in requests(Team(SandboxHandle(sandbox.url).instant())):
        stopwatch.holds.clear()
        began = time.monotonic()
        make()
        held, busy = map(max, zip(*stopwatch.holds, strict=True))
        verdicts.append(held <= TARGET_SECONDS)
        print(
            f"| {name} | {held:.2f} s | {busy:.2f} s | {len(stopwatch.holds)} "
            f"| {time.monotonic() - began:.1f} s | {'met' if verdicts[-1] else 'MISSED'} |",
            flush=True,
        )
    sandbox.stop()
    return all(verdicts)


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="studio.settings",
            STUDIO_DATA_DIR=folder,
            STUDIO_DATABASE_URL="",
            STUDIO_S3_BUCKET="",
            STUDIO_LOG_LEVEL="warning",
            STUDIO_PUBLIC_URL="http://testserver",
        )
        django.setup()
        return measure()


if __name__ == "__main__":
    sys.exit(not main())
