from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import generations.models.uid
import providers.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("providers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BalanceReading",
            fields=[
                (
                    "credential",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="reading",
                        serialize=False,
                        to="providers.credential",
                    ),
                ),
                ("amount", providers.fields.AmountField()),
                ("currency", models.CharField(max_length=3)),
                ("read_at", models.DateTimeField()),
                ("key_fingerprint", models.CharField(max_length=64)),
                ("gap", providers.fields.AmountField(null=True)),
                ("agreed_gap", providers.fields.AmountField(null=True)),
                ("agreed_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Chore",
            fields=[
                ("name", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("due_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="MailedWarning",
            fields=[
                ("key", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("latest", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "team_budget",
                    providers.fields.AmountField(
                        blank=True,
                        help_text="Empty means no limit.",
                        null=True,
                        verbose_name="team's monthly budget (USD)",
                    ),
                ),
                (
                    "fallback_price",
                    providers.fields.AmountField(
                        default=Decimal("0.25"),
                        help_text="Counted against budgets for each output of a model with no known price.",
                        validators=[django.core.validators.MinValueValidator(Decimal("0.0001"))],
                        verbose_name="fallback price (USD)",
                    ),
                ),
                (
                    "rupiah_rate",
                    providers.fields.AmountField(
                        default=Decimal("16500"),
                        help_text="Applies to new ledger entries. Earlier ones keep their rate.",
                        validators=[django.core.validators.MinValueValidator(Decimal("1"))],
                        verbose_name="rupiah per USD",
                    ),
                ),
                ("confirmed_at", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "money settings",
                "verbose_name_plural": "money settings",
            },
        ),
        migrations.CreateModel(
            name="RecordedForm",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
            ],
        ),
        migrations.CreateModel(
            name="SavedDraft",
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
                ("content", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Worker",
            fields=[
                ("name", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("pump", models.CharField(max_length=32)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uid", models.CharField(editable=False, max_length=20, unique=True)),
                ("file_name", models.CharField(blank=True, max_length=255)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("next_row", models.PositiveIntegerField(default=0)),
                ("unqueued", models.PositiveIntegerField(default=0)),
                ("advanced_at", models.DateTimeField(blank=True, null=True)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "batches",
            },
        ),
        migrations.CreateModel(
            name="BatchFile",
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
                ("name", models.CharField(max_length=255)),
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                ("data", models.BinaryField()),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BatchPreview",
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
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                ("form", models.JSONField()),
                ("plan", models.JSONField()),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Blob",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("size", models.BigIntegerField()),
                ("media_type", models.CharField(max_length=100)),
                ("width", models.PositiveIntegerField(blank=True, null=True)),
                ("height", models.PositiveIntegerField(blank=True, null=True)),
                ("duration", models.FloatField(blank=True, null=True)),
                ("excerpt", models.TextField(blank=True)),
                (
                    "thumbnail",
                    models.CharField(
                        choices=[("pending", "Pending"), ("ready", "Ready"), ("none", "None")],
                        default="pending",
                        max_length=8,
                    ),
                ),
                ("colour", models.CharField(blank=True, max_length=7)),
            ],
            options={
                "indexes": [models.Index(fields=["thumbnail"], name="blob_thumbnail")],
            },
        ),
        migrations.CreateModel(
            name="Asset",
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
                ("name", models.CharField(blank=True, max_length=255)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("position", models.PositiveSmallIntegerField(default=0)),
                ("source_url", models.TextField(blank=True)),
                ("source_expires_at", models.DateTimeField(blank=True, null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assets",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "blob",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assets",
                        to="generations.blob",
                    ),
                ),
            ],
            options={
                "ordering": ["job_id", "position"],
            },
        ),
        migrations.CreateModel(
            name="Board",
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
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Comparison",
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
                ("shape", models.CharField(blank=True, max_length=20)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Generation",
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
                ("provider", models.CharField(max_length=32)),
                ("kind", models.CharField(max_length=8)),
                ("prompt", models.TextField(blank=True)),
                ("options", models.JSONField(blank=True, default=dict)),
                ("sandbox", models.BooleanField(default=False)),
                ("private", models.BooleanField(default=False)),
                ("trashed_at", models.DateTimeField(blank=True, null=True)),
                ("request_key", models.CharField(blank=True, editable=False, max_length=64)),
                ("request_digest", models.CharField(blank=True, editable=False, max_length=64)),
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
                        default="queued",
                        max_length=12,
                    ),
                ),
                ("error_code", models.CharField(blank=True, max_length=100)),
                ("error_message", models.TextField(blank=True)),
                ("cost_amount", providers.fields.AmountField(blank=True, null=True)),
                ("cost_currency", models.CharField(blank=True, max_length=3)),
                ("cost_usd", providers.fields.AmountField(blank=True, null=True)),
                (
                    "cost_basis",
                    models.CharField(
                        choices=[
                            ("provider", "Provider's figure"),
                            ("estimate", "Estimate"),
                            ("fallback", "Fallback for an unknown price"),
                            ("possible", "Possibly charged"),
                            ("admin", "Set by an admin"),
                        ],
                        default="estimate",
                        max_length=12,
                    ),
                ),
                ("output_count", models.PositiveSmallIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                (
                    "author",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="generations",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "cover",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="generations.asset",
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="generations",
                        to="providers.providermodel",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="children",
                        to="generations.generation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Favourite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "generation",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="favourites",
                        to="generations.generation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Contender",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("won", models.BooleanField(default=False)),
                (
                    "comparison",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contenders",
                        to="generations.comparison",
                    ),
                ),
                (
                    "generation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contender",
                        to="generations.generation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("note", models.TextField(blank=True)),
                ("method", models.CharField(blank=True, max_length=8)),
                ("url", models.TextField(blank=True)),
                ("request", models.TextField(blank=True)),
                ("status", models.PositiveSmallIntegerField(blank=True, null=True)),
                ("reply", models.TextField(blank=True)),
                ("seconds", models.FloatField(blank=True, null=True)),
                (
                    "generation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="calls",
                        to="generations.generation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="BoardItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("published", models.BooleanField(default=False)),
                (
                    "board",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="generations.board",
                    ),
                ),
                (
                    "generation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="board_items",
                        to="generations.generation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BatchItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("replaced", models.BooleanField(default=False)),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="generations.batch",
                    ),
                ),
                (
                    "generation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batch_item",
                        to="generations.generation",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="asset",
            name="generation",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="outputs",
                to="generations.generation",
            ),
        ),
        migrations.CreateModel(
            name="ImageCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("key", models.CharField(blank=True, max_length=64)),
                ("generation_uids", models.JSONField()),
                ("attempts", models.JSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("dropped", "Dropped"),
                            ("answered", "Answered"),
                        ],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Input",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=200)),
                (
                    "asset",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="generations.asset",
                    ),
                ),
                (
                    "generation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="inputs",
                        to="generations.generation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("provider", models.CharField(max_length=32)),
                ("sandbox", models.BooleanField(default=False)),
                ("options", models.JSONField(blank=True, default=dict)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("sending", "Sending"),
                            ("running", "Running"),
                            ("saving", "Saving"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                            ("unconfirmed", "Unconfirmed"),
                        ],
                        default="queued",
                        max_length=12,
                    ),
                ),
                ("progress", models.PositiveSmallIntegerField(blank=True, null=True)),
                ("error_code", models.CharField(blank=True, max_length=100)),
                ("message", models.TextField(blank=True)),
                ("cancel_requested", models.BooleanField(default=False)),
                ("replaced", models.BooleanField(default=False)),
                ("possibly_charged", models.BooleanField(default=False)),
                (
                    "step",
                    models.CharField(
                        choices=[("submit", "Submit"), ("poll", "Poll"), ("save", "Save")],
                        default="submit",
                        max_length=8,
                    ),
                ),
                ("due_at", models.DateTimeField(blank=True, null=True)),
                ("lease", models.CharField(blank=True, max_length=32)),
                ("turn", models.BigIntegerField(default=0)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("gone_since", models.DateTimeField(blank=True, null=True)),
                ("uploads", models.JSONField(blank=True, default=dict)),
                ("idempotency_key", models.CharField(blank=True, max_length=64)),
                ("body", models.TextField(blank=True)),
                ("key_fingerprint", models.CharField(blank=True, max_length=64)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("doubts", models.PositiveIntegerField(default=0)),
                ("first_sent_at", models.DateTimeField(blank=True, null=True)),
                ("sent_at", models.DateTimeField(blank=True, null=True)),
                (
                    "remote_id",
                    models.CharField(blank=True, max_length=300, verbose_name="provider's job id"),
                ),
                ("attached", models.BooleanField(default=False)),
                ("watched_from", models.DateTimeField(blank=True, null=True)),
                ("results", models.JSONField(blank=True, default=list)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
                (
                    "author",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "credential",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="jobs",
                        to="providers.credential",
                    ),
                ),
                (
                    "generation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="generations.generation",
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
                    "sent_files",
                    models.ManyToManyField(
                        blank=True, related_name="sent_by", to="generations.blob"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="asset",
            name="job",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="outputs",
                to="generations.job",
            ),
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("hold", "Hold"),
                            ("release", "Release"),
                            ("charge", "Charge"),
                            ("correction", "Correction"),
                            ("top_up", "Top-up"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("provider", "Provider's figure"),
                            ("estimate", "Estimate"),
                            ("fallback", "Fallback for an unknown price"),
                            ("possible", "Possibly charged"),
                            ("admin", "Set by an admin"),
                        ],
                        max_length=12,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("day", models.DateField(db_index=True)),
                ("amount", providers.fields.AmountField()),
                ("currency", models.CharField(max_length=3)),
                ("rate", providers.fields.AmountField(verbose_name="units per USD")),
                ("usd", providers.fields.AmountField(verbose_name="USD")),
                ("sandbox", models.BooleanField(default=False)),
                (
                    "generation_uid",
                    models.CharField(
                        blank=True, db_index=True, max_length=20, verbose_name="generation"
                    ),
                ),
                ("job_id", models.BigIntegerField(blank=True, db_index=True, null=True)),
                ("note", models.TextField(blank=True)),
                (
                    "credential",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.credential",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.providermodel",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "ledger",
            },
        ),
        migrations.CreateModel(
            name="MonthTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("sandbox", models.BooleanField()),
                ("held_usd", providers.fields.AmountField(default=Decimal("0"))),
                ("spent_usd", providers.fields.AmountField(default=Decimal("0"))),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Preset",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                ("team", models.BooleanField(default=False)),
                ("prompt", models.TextField(blank=True)),
                ("options", models.JSONField(blank=True, default=dict)),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.providermodel",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PublicLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=generations.models.uid.new_uid,
                        editable=False,
                        max_length=20,
                        unique=True,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "board",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="public_link",
                        to="generations.board",
                    ),
                ),
                (
                    "generation",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="public_link",
                        to="generations.generation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CredentialTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("provider", "Provider's figure"),
                            ("estimate", "Estimate"),
                            ("fallback", "Fallback for an unknown price"),
                            ("possible", "Possibly charged"),
                            ("admin", "Set by an admin"),
                        ],
                        max_length=12,
                    ),
                ),
                ("topped_up", providers.fields.AmountField(default=Decimal("0"))),
                ("spent", providers.fields.AmountField(default=Decimal("0"))),
                (
                    "credential",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="totals",
                        to="providers.credential",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("credential", "currency", "basis"), name="one_credential_total"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DayTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("sandbox", models.BooleanField()),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("provider", "Provider's figure"),
                            ("estimate", "Estimate"),
                            ("fallback", "Fallback for an unknown price"),
                            ("possible", "Possibly charged"),
                            ("admin", "Set by an admin"),
                        ],
                        max_length=12,
                    ),
                ),
                ("spent_usd", providers.fields.AmountField(default=Decimal("0"))),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.providermodel",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("day", "member", "model", "sandbox", "basis"), name="one_day_total"
                    )
                ],
            },
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["author", "id"], name="generation_author"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["model", "id"], name="generation_model"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["provider", "id"], name="generation_provider"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["kind", "id"], name="generation_kind"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["status", "id"], name="generation_status"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(fields=["created_at"], name="generation_created"),
        ),
        migrations.AddIndex(
            model_name="generation",
            index=models.Index(
                condition=models.Q(("trashed_at__isnull", False)),
                fields=["id"],
                name="generation_trash",
            ),
        ),
        migrations.AddConstraint(
            model_name="generation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("request_key__gt", "")),
                fields=("request_key",),
                name="one_generation_per_key",
            ),
        ),
        migrations.AddConstraint(
            model_name="favourite",
            constraint=models.UniqueConstraint(
                fields=("generation", "member"), name="one_favourite"
            ),
        ),
        migrations.AddConstraint(
            model_name="contender",
            constraint=models.UniqueConstraint(
                condition=models.Q(("won", True)), fields=("comparison",), name="one_winner"
            ),
        ),
        migrations.AddConstraint(
            model_name="boarditem",
            constraint=models.UniqueConstraint(fields=("board", "generation"), name="one_item"),
        ),
        migrations.AddIndex(
            model_name="batchitem",
            index=models.Index(fields=["batch", "position"], name="batch_order"),
        ),
        migrations.AddIndex(
            model_name="imagecall",
            index=models.Index(fields=["member", "key", "fingerprint"], name="image_call_match"),
        ),
        migrations.AddIndex(
            model_name="imagecall",
            index=models.Index(fields=["member", "key", "changed_at"], name="image_call_age"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)),
                fields=["due_at", "step", "credential"],
                name="job_due",
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["state", "provider", "turn"], name="job_line"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                fields=["state", "provider", "author", "turn"], name="job_line_by_member"
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["credential", "state"], name="job_in_flight"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["credential", "sent_at"], name="job_sent"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("error_code", "result_lost")),
                fields=["ended_at"],
                name="job_lost",
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["remote_id"], name="job_remote_id"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("possibly_charged", True)), fields=["id"], name="job_unsettled"
            ),
        ),
        migrations.AddConstraint(
            model_name="asset",
            constraint=models.UniqueConstraint(fields=("job", "position"), name="one_output"),
        ),
        migrations.AddIndex(
            model_name="ledgerentry",
            index=models.Index(fields=["kind", "id"], name="ledger_kind"),
        ),
        migrations.AddConstraint(
            model_name="monthtotal",
            constraint=models.UniqueConstraint(
                fields=("month", "sandbox", "member"), name="one_month_total"
            ),
        ),
        migrations.AddConstraint(
            model_name="preset",
            constraint=models.UniqueConstraint(fields=("owner", "name"), name="one_preset_name"),
        ),
        migrations.AddConstraint(
            model_name="publiclink",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("board__isnull", False), ("generation__isnull", True)),
                    models.Q(("board__isnull", True), ("generation__isnull", False)),
                    _connector="OR",
                ),
                name="link_to_one_thing",
            ),
        ),
    ]
