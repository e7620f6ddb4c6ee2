from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0010_image_call_callers"),
    ]

    operations = [
        migrations.CreateModel(
            name="Deletion",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
            ],
        ),
    ]
