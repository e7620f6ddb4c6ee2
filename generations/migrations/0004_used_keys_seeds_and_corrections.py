from decimal import Decimal

from django.conf import settings
from django.db import migrations, models

import providers.fields


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0003_reindex"),
        ("providers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="UsedKey",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
            ],
        ),
        migrations.AddField(
            model_name="balancereading",
            name="agreed_slack",
            field=providers.fields.AmountField(default=Decimal("0")),
        ),
        migrations.AddField(
            model_name="balancereading",
            name="slack",
            field=providers.fields.AmountField(default=Decimal("0")),
        ),
        migrations.AddField(
            model_name="job",
            name="cost_corrected",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="job",
            name="seed_digest",
            field=models.CharField(blank=True, db_default="", default="", max_length=32),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("seed_digest__gt", "")),
                fields=["seed_digest", "id"],
                name="job_seed",
            ),
        ),
    ]
