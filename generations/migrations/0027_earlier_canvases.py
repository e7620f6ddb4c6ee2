"""Links the canvas of each earlier extension to its picture, where that can be told."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def find_pictures(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    uses = apps.get_model("generations", "Input").objects.filter(
        asset__name="canvas.png", generation__inputs__asset__name="canvas-mask.png"
    )
    # Only the first use has the picture's generation as its parent. Later ones are repeats.
    first = {use.asset_id: use for use in uses.select_related("generation__parent").order_by("-id")}
    assets = apps.get_model("generations", "Asset").objects
    for canvas, use in first.items():
        parent = use.generation.parent
        if parent and parent.output_count == 1:
            assets.filter(pk=canvas).update(drawn_from=parent.cover_id)


class Migration(migrations.Migration):
    dependencies = [("generations", "0026_asset_drawn_from")]

    operations = [migrations.RunPython(find_pictures, migrations.RunPython.noop)]
