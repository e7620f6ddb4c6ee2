import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0009_batch_item_line_and_file_name"),
    ]

    operations = [
        migrations.AddField(
            model_name="imagecall",
            name="heard_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.AddField(
            model_name="imagecall",
            name="inherited",
            field=models.BooleanField(default=False),
        ),
    ]
