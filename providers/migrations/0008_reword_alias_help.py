from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("providers", "0007_keep_former_defaults"),
    ]

    operations = [
        migrations.AlterField(
            model_name="alias",
            name="any_provider",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Stand for the model's family, so that its cheapest provider does the work.",
            ),
        ),
    ]
