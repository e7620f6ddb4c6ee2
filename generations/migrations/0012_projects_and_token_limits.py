from decimal import Decimal

import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import generations.models.uid
import providers.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("generations", "0011_deletions"),
        ("providers", "0004_flora_inputs"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TokenTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sandbox", models.BooleanField()),
                ("month", models.DateField()),
                ("held_usd", providers.fields.AmountField(default=Decimal("0"))),
                ("spent_usd", providers.fields.AmountField(default=Decimal("0"))),
            ],
        ),
        migrations.AddField(
            model_name="policy",
            name="project_required",
            field=models.BooleanField(
                default=False,
                help_text="New work is refused unless it names a project, on pages and in the API.",
                verbose_name="require a project",
            ),
        ),
        migrations.CreateModel(
            name="Project",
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
                        default=generations.models.uid.new_uid,
                        editable=False,
                        max_length=20,
                        unique=True,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "budget",
                    providers.fields.AmountField(
                        blank=True,
                        help_text="For the whole project, not for a month. Empty means no limit.",
                        null=True,
                        verbose_name="budget (USD)",
                    ),
                ),
                ("archived", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": [django.db.models.functions.text.Lower("name"), "id"],
            },
        ),
        migrations.AddField(
            model_name="generation",
            name="project",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="generations",
                to="generations.project",
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="project",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="generations.project",
            ),
        ),
        migrations.CreateModel(
            name="ProjectChoice",
            fields=[
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="choices",
                        to="generations.project",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProjectTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sandbox", models.BooleanField()),
                ("month", models.DateField()),
                ("held_usd", providers.fields.AmountField(default=Decimal("0"))),
                ("spent_usd", providers.fields.AmountField(default=Decimal("0"))),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.providermodel",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="totals",
                        to="generations.project",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TokenLimits",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.CharField(max_length=120)),
                (
                    "monthly_budget",
                    providers.fields.AmountField(
                        blank=True, null=True, verbose_name="monthly budget (USD)"
                    ),
                ),
                ("allowed_models", models.JSONField(blank=True, default=list)),
                ("read_only", models.BooleanField(default=False)),
                (
                    "project",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="generations.project",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "token limits",
            },
        ),
        migrations.AddField(
            model_name="generation",
            name="token",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="generations.tokenlimits",
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="token",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="generations.tokenlimits",
            ),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["project", "id"], name="generation_project"),
        ),
        migrations.AddField(
            model_name="tokentotal",
            name="token",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="totals",
                to="generations.tokenlimits",
            ),
        ),
        migrations.AddConstraint(
            model_name="projecttotal",
            constraint=models.UniqueConstraint(
                fields=("project", "sandbox", "month", "member", "model"), name="one_project_total"
            ),
        ),
        migrations.AddConstraint(
            model_name="tokentotal",
            constraint=models.UniqueConstraint(
                fields=("token", "sandbox", "month"), name="one_token_total"
            ),
        ),
    ]
