"""Records what a release stores, with unfinished work of each kind, for the upgrade test.

At a release, from the project's root: `python -m tests.released.record > tests/released/2.json`.
"""

import base64
import gzip
import json
import os
from unittest import mock

import django

KEY = "sandbox-upgrade"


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
    team.connect("pluragen", "kyma", "imaginer")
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
    from django.utils import timezone

    from generations.models import Generation
    from generations.search import index
    from providers.models import ProviderModel
    from studio.backup import rows, schema
    from studio.tokens import issuing
    from tests.support.team import Team

    stage_work(team := Team(sandbox))
    token = issuing.issue(team.member, "Script")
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
    files = settings.DATA_DIR / "files"
    submits = zip(sandbox.requests("submit"), sandbox.jobs(hashes=False), strict=True)
    return {
        "recorded_at": str(timezone.now()),
        "sandbox": sandbox.url,
        "encryption_key": settings.ENCRYPTION_KEYS[0],
        "token": token,
        "migrations": sorted(MigrationRecorder(django.db.connection).applied_migrations()),
        "tables": tables,
        "search": [index.row_for(generation) for generation in Generation.objects.all()],
        "files": {
            str(path.relative_to(files)): base64.b64encode(path.read_bytes()).decode()
            for path in files.rglob("*")
            if path.is_file()
        },
        # What the providers hold of the unfinished work, which is all but the first.
        "submits": [
            {
                "job": job.id,
                "path": f"/{call.provider}{call.path}",
                "headers": {name: call.headers[name] for name in HEADERS if name in call.headers},
                "body": call.body,
            }
            for call, job in list(submits)[1:]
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
