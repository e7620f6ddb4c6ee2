import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import providers.fields
import providers.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="ProviderModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("slug", models.CharField(max_length=240, unique=True, verbose_name="model id")),
                (
                    "provider",
                    models.CharField(choices=providers.models.provider_choices, max_length=32),
                ),
                ("name", models.CharField(max_length=200)),
                ("kind", models.CharField(max_length=8)),
                ("described", models.JSONField(editable=False)),
                ("sandbox", models.BooleanField(default=False, editable=False)),
                (
                    "enabled",
                    models.BooleanField(
                        default=True, help_text="Switch off to hide it from members."
                    ),
                ),
                ("retired", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "model",
                "ordering": ["provider", "name"],
            },
        ),
        migrations.CreateModel(
            name="Credential",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "provider",
                    models.CharField(choices=providers.models.provider_choices, max_length=32),
                ),
                ("name", models.CharField(max_length=100)),
                ("secrets", models.TextField(editable=False)),
                ("key_ending", models.CharField(blank=True, editable=False, max_length=4)),
                (
                    "base_url",
                    models.CharField(
                        blank=True,
                        help_text="Leave empty for the provider's own.",
                        max_length=500,
                        verbose_name="base URL",
                    ),
                ),
                ("settings", models.JSONField(blank=True, default=dict)),
                (
                    "enabled",
                    models.BooleanField(
                        default=True,
                        help_text="A disabled credential finishes its work and takes no more.",
                    ),
                ),
                (
                    "priority",
                    models.IntegerField(
                        default=0, help_text="New work goes to the highest priority that has room."
                    ),
                ),
                ("sandbox", models.BooleanField(default=False, editable=False)),
                ("served", models.BooleanField(default=False, editable=False)),
                ("offline", models.BooleanField(default=False, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "health",
                    models.CharField(
                        choices=[
                            ("unchecked", "Not checked"),
                            ("ok", "Working"),
                            ("rejected", "Key rejected"),
                            ("empty", "No balance"),
                            ("unreachable", "Not reachable"),
                        ],
                        default="unchecked",
                        max_length=16,
                    ),
                ),
                ("health_message", models.TextField(blank=True)),
                (
                    "catalogue_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="models loaded"),
                ),
                ("catalogue_message", models.TextField(blank=True)),
                (
                    "low_balance",
                    providers.fields.AmountField(
                        blank=True,
                        help_text="Warn below this amount, in the provider's currency.",
                        null=True,
                    ),
                ),
                (
                    "requests_per_minute",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Leave empty to learn the limit from the provider.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                    ),
                ),
                (
                    "concurrent_jobs",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Leave empty to learn the limit from the provider.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                    ),
                ),
                ("learned_submits", models.PositiveIntegerField(editable=False, null=True)),
                ("learned_window", models.FloatField(editable=False, null=True)),
                ("learned_jobs", models.PositiveIntegerField(editable=False, null=True)),
                ("learned_jobs_at", models.DateTimeField(editable=False, null=True)),
                ("paused_until", models.DateTimeField(editable=False, null=True)),
                ("throttled_at", models.DateTimeField(editable=False, null=True)),
                ("polls_paused_until", models.DateTimeField(editable=False, null=True)),
                ("setbacks", models.PositiveIntegerField(default=0, editable=False)),
                ("refused_at", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "ordering": ["provider", "-priority", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("provider", "name"), name="one_credential_per_name"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("options", models.JSONField(blank=True, default=dict)),
                ("amount", providers.fields.AmountField()),
                (
                    "currency",
                    models.CharField(
                        choices=[("USD", "USD"), ("IDR", "IDR")], default="USD", max_length=3
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="providers.providermodel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Offering",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("described", models.JSONField()),
                (
                    "credential",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="offerings",
                        to="providers.credential",
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="offerings",
                        to="providers.providermodel",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("credential", "model"), name="one_offering")
                ],
            },
        ),
    ]
