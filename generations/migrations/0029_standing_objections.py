"""Gives back their status to the requests for changes that another client's approval hid."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Exists, Min, OuterRef, Q
from django.db.models.functions import Lower


def reopen(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    comments = apps.get_model("generations", "Comment").objects
    later = comments.filter(output=OuterRef("output"), pk__gt=OuterRef("pk"))
    later = later.exclude(status="").alias(name=Lower("client_name"))
    same_client = Q(link=OuterRef("link"), name=Lower(OuterRef("client_name")))
    settled = Exists(later.filter(Q(author__isnull=False) | same_client))
    standing = comments.filter(~settled, status="changes_wanted")
    reviews = apps.get_model("generations", "Review").objects
    hidden = reviews.filter(status="approved", output__in=standing.values("output"))
    if oldest := hidden.aggregate(oldest=Min("output__generation"))["oldest"]:
        hidden.update(status="changes_wanted")
        # Search knows the status too. Studio fills the end of its index as it starts.
        key = "rowid" if editor.connection.vendor == "sqlite" else "id"
        editor.execute(f"DELETE FROM generations_search WHERE {key} >= %s", [oldest])


class Migration(migrations.Migration):
    dependencies = [("generations", "0028_consent_and_answers")]

    operations = [migrations.RunPython(reopen, migrations.RunPython.noop)]
