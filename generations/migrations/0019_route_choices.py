import django.db.models.deletion
from django.db import migrations, models

import providers.fields


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0018_tools"),
    ]

    operations = [
        migrations.CreateModel(
            name="RouteChoice",
            fields=[
                (
                    "generation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="route_choice",
                        serialize=False,
                        to="generations.generation",
                    ),
                ),
                ("others", models.JSONField(default=list)),
                ("most_usd", providers.fields.AmountField()),
                ("may_be_unpriced", models.BooleanField()),
                ("moves", models.PositiveSmallIntegerField(default=0)),
                ("day", models.DateField(db_index=True)),
                ("quoted_usd", providers.fields.AmountField(null=True)),
                ("mean_usd", providers.fields.AmountField(null=True)),
            ],
        ),
    ]
