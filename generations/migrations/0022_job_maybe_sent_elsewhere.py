from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0021_routing_totals"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="maybe_sent_elsewhere",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
