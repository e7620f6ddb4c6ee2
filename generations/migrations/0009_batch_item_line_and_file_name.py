from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0008_worker_disk_trouble"),
    ]

    operations = [
        migrations.AddField(
            model_name="batchitem",
            name="file_name",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddField(
            model_name="batchitem",
            name="line",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
    ]
