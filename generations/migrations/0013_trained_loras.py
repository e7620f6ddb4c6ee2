"""LoRAs that were trained before Studio knew their format, and so were stored as unknown files."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def name_the_format(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    # By the model that made them, since the files themselves may be in remote storage.
    apps.get_model("generations", "Blob").objects.filter(
        media_type="application/octet-stream", assets__generation__model__described__purpose="train"
    ).update(media_type="application/x-safetensors")


class Migration(migrations.Migration):
    dependencies = [("generations", "0012_projects_and_token_limits")]
    operations = [migrations.RunPython(name_the_format, migrations.RunPython.noop)]
