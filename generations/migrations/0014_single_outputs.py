import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0013_trained_loras"),
        ("providers", "0005_price_units_and_added_models"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="boarditem",
            name="one_item",
        ),
        migrations.RemoveConstraint(
            model_name="favourite",
            name="one_favourite",
        ),
        migrations.RemoveConstraint(
            model_name="publiclink",
            name="link_to_one_thing",
        ),
        migrations.RemoveIndex(
            model_name="generation",
            name="generation_trash",
        ),
        migrations.AddField(
            model_name="asset",
            name="trashed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="boarditem",
            name="output",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="board_items",
                to="generations.asset",
            ),
        ),
        migrations.AddField(
            model_name="favourite",
            name="output",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="favourites",
                to="generations.asset",
            ),
        ),
        migrations.AddField(
            model_name="generation",
            name="output_trashed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="job",
            name="deleted_outputs",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="publiclink",
            name="output",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="public_link",
                to="generations.asset",
            ),
        ),
        migrations.AddIndex(
            model_name="boarditem",
            index=models.Index(fields=["board", "generation"], name="item_board"),
        ),
        migrations.AddIndex(
            model_name="favourite",
            index=models.Index(fields=["generation", "member"], name="favourite_generation"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(
                condition=models.Q(
                    ("trashed_at__isnull", False),
                    ("output_trashed_at__isnull", False),
                    _connector="OR",
                ),
                fields=["id"],
                name="generation_in_trash",
            ),
        ),
        migrations.AddConstraint(
            model_name="boarditem",
            constraint=models.UniqueConstraint(fields=("output", "board"), name="one_output_item"),
        ),
        migrations.AddConstraint(
            model_name="boarditem",
            constraint=models.UniqueConstraint(
                condition=models.Q(("output__isnull", True)),
                fields=("board", "generation"),
                name="one_whole_item",
            ),
        ),
        migrations.AddConstraint(
            model_name="favourite",
            constraint=models.UniqueConstraint(
                fields=("output", "member"), name="one_output_favourite"
            ),
        ),
        migrations.AddConstraint(
            model_name="favourite",
            constraint=models.UniqueConstraint(
                condition=models.Q(("output__isnull", True)),
                fields=("generation", "member"),
                name="one_whole_favourite",
            ),
        ),
        migrations.AddConstraint(
            model_name="publiclink",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("board", None), ("generation", None), ("output__isnull", False)),
                    models.Q(("board", None), ("generation__isnull", False), ("output", None)),
                    models.Q(("board__isnull", False), ("generation", None), ("output", None)),
                    _connector="OR",
                ),
                name="link_to_one_thing",
            ),
        ),
    ]
