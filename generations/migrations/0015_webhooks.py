import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import generations.models.uid
import generations.models.webhooks


class Migration(migrations.Migration):
    dependencies = [
        ("generations", "0014_single_outputs"),
    ]

    operations = [
        migrations.CreateModel(
            name="Webhook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "url",
                    models.CharField(
                        error_messages={"unique": "There is a webhook for this address already."},
                        help_text="It gets a signed POST whenever a generation ends, and may be on your network.",
                        max_length=500,
                        unique=True,
                        validators=[generations.models.webhooks.validate_receiver],
                        verbose_name="address",
                    ),
                ),
                ("secret", models.TextField(editable=False)),
                (
                    "enabled",
                    models.BooleanField(
                        default=True,
                        help_text="While it is off, nothing is sent and new endings are not kept.",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "uid",
                    models.CharField(
                        default=generations.models.uid.new_uid, editable=False, max_length=20
                    ),
                ),
                ("generation_uid", models.CharField(max_length=20)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("saving", "Saving"),
                            ("succeeded", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                            ("unconfirmed", "Unconfirmed"),
                        ],
                        max_length=12,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("due_at", models.DateTimeField(blank=True, null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("failures", models.PositiveSmallIntegerField(default=0)),
                ("attempted_at", models.DateTimeField(blank=True, null=True)),
                ("delivered", models.BooleanField(default=False)),
                ("answer", models.TextField(blank=True)),
                (
                    "webhook",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="generations.webhook",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "indexes": [
                    models.Index(fields=["webhook", "id"], name="delivery_webhook"),
                    models.Index(
                        condition=models.Q(("due_at__isnull", False)),
                        fields=["webhook", "due_at"],
                        name="delivery_due",
                    ),
                    models.Index(fields=["created_at"], name="delivery_created"),
                ],
            },
        ),
    ]
