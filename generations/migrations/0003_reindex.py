"""Empties the full-text index, which gains stems and names. Studio fills it as it starts."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def empty(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    # Deleting from a full-text table would read every row.
    table = import_module("generations.migrations.0002_search_index")
    table.drop(apps, editor)
    table.create(apps, editor)


class Migration(migrations.Migration):
    dependencies = [("generations", "0002_search_index")]
    operations = [migrations.RunPython(empty, migrations.RunPython.noop)]
