from django.apps.registry import Apps
from django.db import migrations

FORMER_DEFAULTS = [
    "fal/fal-ai/nano-banana/edit",
    "replicate/google/nano-banana",
    "replicate/google/veo-3-fast",
    "replicate/kwaivgi/kling-v2.1",
]


def keep(apps: Apps, schema_editor: object) -> None:
    """Scripts and aliases name these. As added models they stay while their provider has them."""
    models = apps.get_model("providers", "ProviderModel").objects
    models.filter(slug__in=FORMER_DEFAULTS, retired=False).update(added=True)


class Migration(migrations.Migration):
    dependencies = [("providers", "0006_families_and_learned_prices")]

    operations = [migrations.RunPython(keep, migrations.RunPython.noop)]
