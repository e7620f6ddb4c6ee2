"""Rows as /api/v1 shows them."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects

from generations.access import Member
from generations.api import schemas
from generations.lifecycle import progress
from generations.lifecycle.validation import LONGEST_PROMPT
from generations.models import Asset, Generation, Job, JobState, Project, Status, TokenLimits
from generations.money import budgets
from providers import pricing
from providers.description.schema import options_schema
from providers.models import ProviderModel
from providers.money import plain


def model(row: ProviderModel) -> schemas.Model:
    description, price = row.description, pricing.usual(row)
    return schemas.Model(
        id=row.slug,
        provider=row.provider,
        name=row.name,
        family=row.family or None,
        kind=description.kind,
        purpose=description.purpose,
        price=schemas.Price(amount=price.figure, currency=price.currency) if price else None,
        prompt=description.prompt,
        prompt_max=min(description.prompt_max or LONGEST_PROMPT, LONGEST_PROMPT),
        inputs=[
            schemas.ModelInput(key=slot.key, min=slot.min, max=slot.max, role=slot.role)
            for slot in description.inputs
        ],
        options=options_schema(description),
        sandbox=row.sandbox,
        deprecated=description.is_ending,
        shutdown_date=description.shutdown_date,
        price_approximate=bool(price) and pricing.usual_is_approximate(row),
    )


def upload(asset: Asset, site: str) -> schemas.Asset:
    return schemas.Asset(**_file(asset, site))


def generations(rows: Sequence[Generation], site: str) -> list[schemas.Generation]:
    """Four queries at most, however many rows, and none for what a row cannot have yet."""
    jobs = Prefetch("jobs", Job.objects.defer("body", "options", "uploads"))
    outputs = Prefetch("outputs", Asset.objects.filter(trashed_at=None).select_related("blob"))
    prefetch_related_objects(
        [row for row in rows if row.live or row.status == Status.UNCONFIRMED], jobs
    )
    prefetch_related_objects(rows, "author")
    prefetch_related_objects([row for row in rows if row.output_count], outputs)
    prefetch_related_objects([row for row in rows if row.project_id], "project")
    return [_generation(row, site) for row in rows]


def generation(row: Generation, site: str) -> schemas.Generation:
    return generations([row], site)[0]


def me(member: Member) -> schemas.Me:
    return schemas.Me(
        username=member.get_username(),
        **_budget(budgets.of_member(member), budgets.of_member(member, sandbox=True)),
    )


def projects(rows: Sequence[Project]) -> list[schemas.Project]:
    real, pretend = budgets.of_projects(rows), budgets.of_projects(rows, sandbox=True)
    return [
        schemas.Project(
            id=row.uid, name=row.name, archived=row.archived, **_budget(real[row], pretend[row])
        )
        for row in rows
    ]


def token(limits: TokenLimits) -> schemas.Token:
    return schemas.Token(
        models=limits.allowed_models,
        project=limits.project.uid if limits.project else None,
        read_only=limits.read_only,
        **_budget(budgets.of_token(limits), budgets.of_token(limits, sandbox=True)),
    )


def _budget(real: budgets.Allowance, pretend: budgets.Allowance) -> dict[str, Any]:
    return {
        "spent_usd": plain(real.spent),
        "held_usd": plain(real.held),
        "budget_usd": None if real.budget is None else plain(real.budget),
        "sandbox": schemas.Spending(spent_usd=plain(pretend.spent), held_usd=plain(pretend.held)),
    }


def _generation(row: Generation, site: str) -> schemas.Generation:
    failure = schemas.Failure(code=row.error_code, message=row.error_message)
    return schemas.Generation(
        id=row.uid,
        status=Status(row.status),
        model=row.model.slug,
        prompt=row.typed,
        sent_prompt=row.prompt,
        options=row.options,
        count=row.count,
        cost=_cost(row),
        error=failure if row.error_code else None,
        outputs=[output(asset, site) for asset in row.outputs.all()] if row.output_count else [],
        progress=_progress(row) if row.live else None,
        private=row.private,
        project=row.project.uid if row.project else None,
        author=row.author.get_username(),
        trashed=row.trashed_at is not None,
        resend_key=_resend_key(row) if row.status == Status.UNCONFIRMED else None,
        sandbox=row.sandbox,
        created_at=row.created_at,
        finished_at=row.finished_at,
    )


def _resend_key(row: Generation) -> str | None:
    doubtful = (job for job in row.jobs.all() if job.state == JobState.UNCONFIRMED)
    return next((str(job.pk) for job in doubtful if not job.replaced), None)


def _cost(row: Generation) -> schemas.Cost | None:
    if (cost := row.cost) is None:
        return None
    return schemas.Cost(amount=cost.figure, currency=cost.currency, estimated=row.cost_estimated)


def _progress(row: Generation) -> schemas.Progress:
    now = progress.of(row)
    return schemas.Progress(percent=now.percent, note=now.note, source_urls=now.links)


def output(asset: Asset, site: str) -> schemas.Output:
    return schemas.Output(
        **_file(asset, site),
        source_url=asset.source_url or None,
        source_expires_at=asset.source_expires_at,
        seed=asset.seed,
    )


def _file(asset: Asset, site: str) -> dict[str, Any]:
    blob = asset.blob
    return {
        "id": asset.uid,
        "url": f"{site}/api/v1/files/{asset.uid}",
        "media_type": blob.media_type,
        "sha256": blob.sha256,
        "size": blob.size,
        "width": blob.width,
        "height": blob.height,
    }
