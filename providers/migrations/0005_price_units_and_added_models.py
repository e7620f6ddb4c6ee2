from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("providers", "0004_flora_inputs"),
    ]

    operations = [
        migrations.AddField(
            model_name="price",
            name="unit",
            field=models.CharField(
                choices=[
                    ("output", "One output"),
                    ("megapixel", "A megapixel"),
                    ("second", "A second"),
                    ("character", "1,000 characters of the prompt"),
                    ("token", "A million tokens, sent and made alike"),
                ],
                default="output",
                max_length=12,
            ),
        ),
        migrations.AddField(
            model_name="providermodel",
            name="added",
            field=models.BooleanField(default=False, editable=False),
        ),
    ]
