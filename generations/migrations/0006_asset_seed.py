from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("generations", "0005_job_key_and_reuploads")]
    operations = [
        migrations.AddField("asset", "seed", models.BigIntegerField(blank=True, null=True)),
    ]
