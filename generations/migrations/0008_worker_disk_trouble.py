from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0007_earlier_seeds_and_references"),
    ]

    operations = [
        migrations.AddField(
            model_name="worker",
            name="disk_trouble",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
    ]
