from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0024_earlier_former_parts"),
    ]

    operations = [
        migrations.AddField(
            model_name="recordedform",
            name="location",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="recordedform",
            name="note",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="recordedform",
            name="sent_at",
            field=models.DateTimeField(null=True),
        ),
    ]
