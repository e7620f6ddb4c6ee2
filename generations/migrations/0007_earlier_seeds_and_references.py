"""Gives earlier work the seeds that were asked for, and hides deleted outputs still in use."""

import hashlib
import json

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

_CHUNK = 500


def keep_asked_seeds(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    Job, Asset, Input = (apps.get_model("generations", name) for name in ("Job", "Asset", "Input"))
    seeded = Job.objects.filter(options__has_key="seed").select_related("generation").order_by("pk")
    last = 0
    while jobs := list(seeded.filter(pk__gt=last)[:_CHUNK]):
        last = jobs[-1].pk
        files: dict[int, dict[str, list[str]]] = {job.generation_id: {} for job in jobs}
        inputs = Input.objects.filter(generation__in=files).order_by("pk")
        for generation, key, sha256 in inputs.values_list("generation", "key", "asset__blob"):
            files[generation].setdefault(key, []).append(sha256)
        for job in jobs:
            seed = job.options["seed"]
            if type(seed) is int and seed >= 0:
                facts = [job.model_id, job.generation.prompt, seed, files[job.generation_id]]
                digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
                Job.objects.filter(pk=job.pk).update(seed_digest=digest[:32])
                Asset.objects.filter(job=job.pk).update(seed=seed)


def hide_deleted_outputs(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    # An upload has a name and an output has none. Any `source_url` keeps it its owner's.
    orphans = apps.get_model("generations", "Asset").objects.filter(generation=None)
    orphans.filter(name="", source_url="").update(source_url="about:blank")


class Migration(migrations.Migration):
    dependencies = [("generations", "0006_asset_seed")]
    operations = [
        migrations.RunPython(keep_asked_seeds, migrations.RunPython.noop),
        migrations.RunPython(hide_deleted_outputs, migrations.RunPython.noop),
    ]
