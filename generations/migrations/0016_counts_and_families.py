from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0015_webhooks"),
    ]

    operations = [
        migrations.AddField(
            model_name="generation",
            name="asked",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="generation",
            name="asked_count",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="job",
            name="turned_away",
            field=models.BooleanField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="preset",
            name="any_provider",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="preset",
            name="count",
            field=models.PositiveSmallIntegerField(db_default=1, default=1),
        ),
    ]
