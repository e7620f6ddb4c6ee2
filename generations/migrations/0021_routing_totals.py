from decimal import Decimal

from django.db import migrations, models

import providers.fields


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0020_review"),
    ]

    operations = [
        migrations.AlterField(
            model_name="routechoice",
            name="day",
            field=models.DateField(),
        ),
        migrations.CreateModel(
            name="RoutingTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("sandbox", models.BooleanField()),
                ("routed", models.PositiveIntegerField(default=0)),
                ("moved", models.PositiveIntegerField(default=0)),
                ("compared", models.PositiveIntegerField(default=0)),
                ("quoted_usd", providers.fields.AmountField(default=Decimal("0"))),
                ("mean_usd", providers.fields.AmountField(default=Decimal("0"))),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("month", "sandbox"), name="one_routing_total")
                ],
            },
        ),
    ]
