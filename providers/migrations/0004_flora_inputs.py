"""Stored FLORA models that would run, and be billed, without the file that they work on."""

import re
from typing import Any

from django.apps.registry import Apps
from django.db import migrations

FAMILY = re.compile(r"(([a-z]{1,3})2(?:[a-z]{1,3}|3d))(?:-|$)")
SOURCES = {"i": "image", "is": "image", "v": "video", "vs": "video", "a": "audio"}
LISTS = {
    "is2i": ["image/png", "image/jpeg", "image/webp"],
    "v2t": ["video/mp4", "video/webm", "video/quicktime"],
}


def mend(described: dict[str, Any]) -> bool:
    """Require the file where its name is known. False where it is not."""
    family = FAMILY.match(described["id"])
    if not family or family[2] == "t":
        return True
    key, slots = SOURCES.get(family[2]), described["inputs"]
    if key is None:
        described["min_files"] = 1
        return bool(slots)
    if slot := next((slot for slot in slots if slot["key"] == key), None):
        slot["min"] = 1
    elif types := LISTS.get(family[1]):
        label = f"{key.capitalize()}s"
        slots.append({"key": key, "label": label, "min": 1, "max": 10, "media_types": types})
    else:
        return False
    return True


def mend_catalogues(apps: Apps, schema_editor: object) -> None:
    for model in apps.get_model("providers", "ProviderModel").objects.filter(provider="flora"):
        for offering in model.offerings.all():
            if mend(offering.described):
                offering.save()
            else:
                offering.delete()
        model.retired |= not mend(model.described)
        model.save()
    # Limits on lists, and the members of objects, come with the next reading, which is due at once.
    credentials = apps.get_model("providers", "Credential").objects
    credentials.filter(provider="flora").update(catalogue_at=None)


class Migration(migrations.Migration):
    dependencies = [("providers", "0003_credential_too_dear")]

    operations = [migrations.RunPython(mend_catalogues, migrations.RunPython.noop)]
