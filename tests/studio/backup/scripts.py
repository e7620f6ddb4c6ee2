"""What the round trip runs inside an installation, through `call`."""

import hashlib
import json
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from generations.assets import thumbnails
from generations.elements import editing
from generations.gallery import organising
from generations.lifecycle import actions
from generations.models import (
    Batch,
    BatchFile,
    Blob,
    Board,
    Delivery,
    Generation,
    Job,
    LedgerEntry,
    ProjectChoice,
    TokenLimits,
    Webhook,
)
from generations.projects import editing as projects
from generations.review import comments, links, tags
from generations.search import query
from providers.models import Credential
from studio.accounts.models import Invitation, Member
from studio.backup import making
from studio.tokens import issuing
from tests.support.sandbox import SandboxHandle
from tests.support.team import PASSWORD, Team

ODD_TEXT = "Füchse 狐 🦊 \\N \\. \t\r\n\u2028 '\"; %s -- null"


def fill(url, key):
    """A history, a job that the provider is running, and one that must wait to be sent."""
    sandbox = SandboxHandle(url, key)
    team = Team(sandbox)
    team.add("ada", role="admin", monthly_budget=Decimal("1234567890.1234"), email="a@b.example")
    Member.objects.update(name=ODD_TEXT)
    Invitation.objects.create()
    BatchFile.objects.create(owner=team.member, name="all.bin", data=bytes(range(256)))
    Batch.objects.create(uid="b" * 20, author=team.member, unqueued=7, advanced_at=timezone.now())
    team.connect("kyma", "imaginer", low_balance=Decimal("9007199254.74099301"))
    team.upload()
    project = projects.create(team.member, "Zoë's 狐", Decimal("12.5"))
    ProjectChoice.objects.create(member=team.member, project=project)
    limits = TokenLimits(monthly_budget=3, allowed_models=["kyma/recraft-v4"], project=project)
    agent = issuing.member_for(issuing.issue(team.member, "Agent", limits=limits))
    done = team.finish("kyma/recraft-v4", f"Finished {ODD_TEXT}", by=agent)
    Job.objects.update(uploads={"a": [1.5, None, True, ODD_TEXT, 2**70], "": {}})
    thumbnails.ensure(done.cover.blob)
    work_for_a_client(team.member, done.cover)
    sandbox.configure(job_seconds=3600)
    team.generate("kyma/recraft-v4", "Running")
    team.step()
    team.generate("imaginer/gpt-image-2", "Sending")
    team.generate("kyma/recraft-v4", "Queued")
    Credential.objects.filter(provider="kyma").update(
        paused_until=timezone.now() + timedelta(hours=1)
    )
    deleted = team.generate("kyma/recraft-v4", "Deleted")
    actions.cancel(deleted)
    deleted.delete()
    return issuing.issue(team.member, "Script")


def work_for_a_client(member, output):
    editing.create(member, "Zoë", ODD_TEXT, [output.uid])
    board = Board.objects.create(name="Round one", owner=member)
    organising.add_to_board(member, board, [output])
    tags.add(member, [output], ["hero"])
    link = links.create(member, board, "Acme", expires_at=timezone.now() + timedelta(days=1))
    comments.add_from_client(link, output, "Zoë", "Füchse 狐", "approved")
    # Switched off, so that no worker calls it.
    webhook = Webhook(url="http://127.0.0.1/hook", enabled=False)
    webhook.new_secret()
    webhook.save()
    Delivery.objects.create(webhook=webhook, generation_uid="g" * 20, status="failed")


def contents():
    """Every row by model and id, read through the live models, and the hash of every file."""
    ours = ("accounts", "tokens", "providers", "generations", "auth", "contenttypes", "admin")
    rows = {
        model._meta.label: {
            str(row["pk"]): {
                name: bytes(value).hex() if isinstance(value, bytes | memoryview) else value
                for name, value in row.items()
            }
            for row in model.objects.values("pk", *(f.attname for f in model._meta.fields))
        }
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label in ours
    }
    names = [blob.path for blob in Blob.objects.all()]
    names += [blob.thumbnail_path for blob in Blob.objects.filter(thumbnail="ready")]
    files = {name: hashlib.sha256(default_storage.open(name).read()).hexdigest() for name in names}
    secrets = [webhook.read_secret() for webhook in Webhook.objects.all()]
    return {"rows": rows, "files": files, "secrets": secrets}


def use(url, key, token):
    """Report on a restored installation, then put it to work."""
    as_restored = contents()
    member = issuing.member_for(token)
    report = {
        **as_restored,
        "token_of": member.username,
        "signs_in": Member.objects.get(username="ada").check_password(PASSWORD),
        "found": [g.prompt for g in query.page(member, query.Filters(q="fuchse")).items],
        "tagged": [g.prompt for g in query.page(member, query.Filters(tag="hero")).items],
        "last_job_in_ledger": max(LedgerEntry.objects.values_list("job_id", flat=True)),
    }
    team = Team(SandboxHandle(url, key))
    team.work()
    report["statuses"] = dict(Generation.objects.values_list("prompt", "status"))
    report["next_job"] = team.generate("kyma/recraft-v4", "New", by=member).jobs.get().pk
    return report


def back_up_as_an_earlier_studio(path):
    call_command("migrate", "generations", "0001", verbosity=0)
    assert "generations_search" not in connection.introspection.table_names()
    making.make(Path(path))


def run(steps):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    results = [globals()[name](*arguments) for name, *arguments in steps]
    print(json.dumps(results, default=repr))
