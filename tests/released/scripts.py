"""The two processes of the upgrade test."""

import base64
import gzip
import json
import os
import sys
from pathlib import Path

import django


def build_data_folder(recording):
    """Tables as the release's migrations left them, with its rows, files and encryption key."""
    from django.conf import settings
    from django.db import connection, transaction

    from generations.search.tables import Row, table
    from studio.backup import rows, schema, sequences
    from studio.datafolder import make_folders

    make_folders()
    (settings.DATA_DIR / "encryption.key").write_text(recording["encryption_key"])
    for name, content in recording["files"].items():
        (path := settings.DATA_DIR / "files" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(base64.b64decode(content))
    models = schema.build({tuple(migration) for migration in recording["migrations"]})
    by_table = {model._meta.db_table: model for model in models}
    with connection.constraint_checks_disabled(), transaction.atomic():
        for name, lines in recording["tables"].items():
            rows.load(by_table[name], gzip.compress("\n".join(map(json.dumps, lines)).encode()))
        table().write([Row(*row) for row in recording["search"]])
    sequences.raise_to(
        {
            name: max(row[0] for row in stored)
            for name, (columns, *stored) in recording["tables"].items()
            if columns[0] == "id"
        }
    )


def finish_work(token, queries, history, paths):
    """Prints what today's Studio shows, through the API and with the release's token."""
    from django.test import Client

    from generations.models import Generation
    from tests.support import books
    from tests.support.team import Team

    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})

    def listed(query=""):
        items = client.get("/api/v1/generations", {"q": query}).json()["items"]
        return [each for each in items if each["id"] not in history]

    before = listed()
    Team(None).work()
    after = listed()
    books.assert_totals_agree()
    report = {
        "before": {each["prompt"]: each["status"] for each in before},
        "after": {each["prompt"]: each for each in after},
        "found": {query: [each["prompt"] for each in listed(query)] for query in queries},
        "answers": {path: client.get(f"/api/v1/{path}").json() for path in paths},
        "files": {
            output["sha256"]: base64.b64encode(client.get(output["url"]).getvalue()).decode()
            for each in after
            for output in each["outputs"]
        },
        "ledger": {
            prompt: [books.spent(generation_uid=uid), books.held(generation_uid=uid)]
            for prompt, uid in Generation.objects.values_list("prompt", "uid")
        },
    }
    print(json.dumps(report, default=str))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "studio.settings"
    django.setup()
    build_data_folder(json.loads(Path(sys.argv[1]).read_text()))
