"""Records what a release stores, with unfinished work of each kind, for the upgrade test.

At a release, from the project's root: `python -m tests.released.record > tests/released/3.json`.
"""

import base64
import gzip
import json
import os
from unittest import mock

import django

KEY = "sandbox-upgrade"


def stage_history(team, script):
    """Finished work with all that a team adds to it. Gives the addresses that show it."""
    from django.test import Client

    def send(path, method="POST", **body):
        reply = script.generic(method, f"/api/v1/{path}", json.dumps(body), "application/json")
        assert reply.status_code < 300, reply.text
        return reply.json()

    project = send("projects", name="Harbour ブランド", budget_usd=5)["id"]
    send("elements", name="Mira", text="a red-haired sailor")
    send("presets", name="Wide", model="pluragen/20", options={"aspect_ratio": "16:9"})
    rows = {"model": "pluragen/20", "rows": ["Kept @Mira", "Kept boat"], "project": project}
    preview = send("batch-previews", **rows)
    batch = send("batches", preview=preview["id"], agreement=preview["agreement"])["id"]
    comparison = send("comparisons", models=["pluragen/20", "pluragen/5"], prompt="Kept pier")
    team.work()
    first, second = (each["id"] for each in comparison["generations"])
    send(f"comparisons/{comparison['id']}", "PATCH", winner=first)
    send(f"generations/{second}", "PATCH", private=True)
    made = send(f"batches/{batch}/generations", "GET")["items"]
    sailor, boat = (each["outputs"][0]["id"] for each in made)
    frame = {"left": 0, "top": 0, "width": 8, "height": 8}
    crop = send("tools/crop", image=sailor, frame=frame)["id"]
    send("trash", ids=[crop])
    board = send("boards", name="Round one")["id"]
    for output in (sailor, boat):
        send(f"boards/{board}/items", ids=[output])
    send(f"boards/{board}/link", "PUT")
    send("favourites", ids=[boat])
    send("tags", ids=[sailor], tags=["hero"])
    send("reviews", ids=[sailor], status="approved")
    send(f"outputs/{sailor}/comments", text="Warmer, please")
    link = send(f"boards/{board}/review-links", name="The client")["url"]
    answer = {"name": "Client", "text": "Another hull", "status": "changes_wanted"}
    assert Client(SERVER_NAME="localhost").post(f"{link}/{boat}", answer).status_code == 302
    lists = ["projects", "elements", "presets", "batches", "comparisons", "boards", "tags", "trash"]
    return [
        *lists,
        f"batches/{batch}/generations",
        f"boards/{board}/review-links",
        f"outputs?board={board}",
        f"outputs?project={project}&favourites=true",
        f"outputs/{sailor}/comments",
        f"outputs/{boat}/comments",
    ]


def stage_work(team):
    from django.utils import timezone

    from generations.models import Job

    def start(model, prompt, until):
        job = team.generate(model, prompt).jobs.get()
        while not until(job):
            team.step()
            job.refresh_from_db()
        if job.due_at:  # Set aside, so that the next one's steps leave it alone.
            Job.objects.filter(pk=job.pk).update(due_at=None)
            waiting.append(job.pk)

    waiting = []
    team.finish("pluragen/20", "Finished café in the snow", inputs={"image": [team.upload()]})
    start("pluragen/20", "Saving a heron", lambda job: job.state == "saving")
    start("kyma/recraft-v4", "Running red foxes", lambda job: job.state == "running")
    team.sandbox.script("submit", "drop", after=True, times=2)
    start("pluragen/20", "Doubted 狐狸", lambda job: job.doubts)
    start("imaginer/gpt-image-2", "Unconfirmed owl", lambda job: job.state == "unconfirmed")
    start("kyma/recraft-v4", "Queued hare", lambda job: True)
    Job.objects.filter(pk__in=waiting).update(due_at=timezone.now())


def record(sandbox):
    from django.conf import settings
    from django.db.migrations.recorder import MigrationRecorder
    from django.test import Client
    from django.utils import timezone

    from generations.models import Generation
    from generations.search import index
    from providers.models import ProviderModel
    from studio.backup import rows, schema
    from studio.tokens import issuing
    from tests.support.team import Team

    team = Team(sandbox)
    team.connect("pluragen", "kyma", "imaginer")
    token = issuing.issue(team.member, "Script")
    script = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})
    paths = stage_history(team, script)
    history, finished = list(Generation.objects.values_list("uid", flat=True)), len(sandbox.jobs())
    stage_work(team)
    ProviderModel.objects.filter(generations=None).delete()
    tables = {}
    # A backup would take the due time off unsent work.
    with mock.patch.object(rows, "UNSENT", ()):
        for model in schema.applied()[1]:
            if model._meta.app_label not in ("auth", "contenttypes", "admin"):
                for part in rows.dump(model):
                    tables[model._meta.db_table] = [
                        json.loads(line) for line in gzip.decompress(part).splitlines()
                    ]
    with mock.patch.object(type(index.table()), "write") as written:
        index.refresh(Generation.objects.values_list("pk", flat=True))
    files = settings.DATA_DIR / "files"
    submits = zip(sandbox.requests("submit"), sandbox.jobs(hashes=False), strict=True)
    return {
        "recorded_at": str(timezone.now()),
        "sandbox": sandbox.url,
        "encryption_key": settings.ENCRYPTION_KEYS[0],
        "token": token,
        "history": history,
        "answers": {path: script.get(f"/api/v1/{path}").json() for path in paths},
        "migrations": sorted(MigrationRecorder(django.db.connection).applied_migrations()),
        "tables": tables,
        "search": written.call_args.args[0],
        "files": {
            str(path.relative_to(files)): base64.b64encode(path.read_bytes()).decode()
            for path in files.rglob("*")
            if path.is_file()
        },
        # What the providers hold of the unfinished work.
        "submits": [
            {
                "job": job.id,
                "path": f"/{call.provider}{call.path}",
                "headers": {name: call.headers[name] for name in HEADERS if name in call.headers},
                "body": call.body,
            }
            for call, job in list(submits)[finished + 1 :]
        ],
    }


HEADERS = ("authorization", "x-api-key", "content-type", "idempotency-key")

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.core.management import call_command

    from providers.sandbox.server import Sandbox
    from tests.support.sandbox import SandboxHandle

    call_command("migrate", verbosity=0)
    recording = record(SandboxHandle(Sandbox().start().url, KEY).instant())
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in recording.items())
    print("{", ",\n".join(lines), "}", sep="\n")
