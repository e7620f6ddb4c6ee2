from django.db import migrations, models

import generations.models.job


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0004_used_keys_seeds_and_corrections"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="reuploads",
            field=models.PositiveSmallIntegerField(db_default=0, default=0),
        ),
        migrations.AlterField(
            model_name="job",
            name="idempotency_key",
            field=models.CharField(
                blank=True, default=generations.models.job.new_idempotency_key, max_length=64
            ),
        ),
    ]
