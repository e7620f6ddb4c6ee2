from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0017_elements"),
    ]

    operations = [
        migrations.CreateModel(
            name="ToolSettings",
            fields=[],
            options={
                "verbose_name": "tools",
                "verbose_name_plural": "tools",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("generations.policy",),
        ),
        migrations.AddField(
            model_name="generation",
            name="inherited_prompt",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="generation",
            name="tool",
            field=models.CharField(
                blank=True,
                choices=[("improve", "Improve"), ("describe", "Describe"), ("crop", "Crop")],
                max_length=12,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="describe_model",
            field=models.CharField(blank=True, db_default="", default="", max_length=240),
        ),
        migrations.AddField(
            model_name="policy",
            name="improve_model",
            field=models.CharField(blank=True, db_default="", default="", max_length=240),
        ),
    ]
