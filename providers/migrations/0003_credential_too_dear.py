from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("providers", "0002_aliases"),
    ]

    operations = [
        migrations.AddField(
            model_name="credential",
            name="too_dear",
            field=models.JSONField(default=list, editable=False),
        ),
    ]
