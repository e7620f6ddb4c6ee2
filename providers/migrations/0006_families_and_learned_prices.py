import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("providers", "0005_price_units_and_added_models"),
    ]

    operations = [
        migrations.AddField(
            model_name="alias",
            name="any_provider",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Stand for the model's family, so that its cheapest seller does the work.",
            ),
        ),
        migrations.AddField(
            model_name="providermodel",
            name="charged",
            field=models.JSONField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="providermodel",
            name="own_family",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Leave empty for the built-in family. Enter another, or a new one, or “none”. Only the same weights doing the same task belong together.",
                max_length=100,
                validators=[
                    django.core.validators.RegexValidator(
                        "\\A[a-z0-9][a-z0-9._-]*\\Z",
                        "Use small letters, digits and . _ - as in flux-2-pro.",
                    )
                ],
                verbose_name="correct the family",
            ),
        ),
    ]
