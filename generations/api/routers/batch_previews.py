"""A batch's first step, which is free: its rows, read and priced."""

import json
from typing import Any

from django.http import HttpRequest
from ninja import File, Router, Status, UploadedFile
from pydantic import BaseModel, Field

from generations import models
from generations.access import Member, member_of
from generations.api import errors, permissions, queries, schemas, totals
from generations.api.base import refusals
from generations.api.errors import APIError
from generations.batches import previews
from generations.batches.form import MOST_COPIES, BatchForm
from generations.batches.previews import PricedPlan
from generations.batches.row_settings import settings_for
from generations.batches.sources import PromptSource
from generations.lifecycle import limits
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Request
from providers.database.text import made_storable
from providers.money import plain

router = Router(tags=["Batches"])


class NewBatch(schemas.Body):
    model: str = Field(description="For the rows that name none.")
    rows: list[str | dict[str, Any]] | None = Field(
        None, description="Prompts, or objects with a `prompt`, and perhaps a `model` and options."
    )
    file: str | None = Field(None, description="In place of `rows`: a batch file's id.")
    options: dict[str, Any] = Field({}, description="For every row. A row's own come first.")
    inputs: dict[str, list[str]] = Field({}, description="For every row.")
    copies: int = Field(1, ge=1, le=MOST_COPIES)
    alternatives: bool = Field(False, description="Make `{red|blue}` into a prompt for each.")
    private: bool = False
    project: str | None = None


class BatchFile(BaseModel):
    id: str


class BatchRow(BaseModel):
    line: int
    prompt: str
    model: str
    options: dict[str, Any]
    usd: schemas.Amount | None = Field(description="Null for a row with an error.")
    note: str
    error: str


class BatchPreview(BaseModel):
    id: str = Field(description="It becomes the batch's own.")
    rows: list[BatchRow] = Field(description="Those that are still to be queued.")
    notes: list[str]
    total: totals.Total
    agreement: str = Field(description="Send it back, to start just these rows at this price.")


@router.post("/batch-files", response={201: BatchFile, **refusals(403, 413, 422)})
def upload_batch_file(request: HttpRequest, file: File[UploadedFile]) -> Status[BatchFile]:
    """Keep a list or a spreadsheet for a day, to name in a preview."""
    member = permissions.spender(request)
    if (file.size or 0) > BatchForm.most_bytes:
        raise APIError(413, "too_large", f"A batch's file may hold {BatchForm.largest_file}.")
    kept = previews.keep_file(member, made_storable(file.name or "")[:255], file.read())
    return Status(201, BatchFile(id=kept.uid))


@router.post("/batch-previews", response={201: BatchPreview, **refusals(403, 413, 422)})
def preview_batch(request: HttpRequest, body: NewBatch) -> Status[BatchPreview]:
    """Read and price the rows. Nothing is spent until it is started."""
    member = permissions.spender(request)
    if (body.rows is None) == (body.file is None):
        raise errors.invalid({"rows": "Give either rows or file."})
    source = PromptSource(
        "list" if body.file is None else "file",
        lines=json.dumps(body.rows or [], ensure_ascii=False),
        file=body.file or "",
        copies=str(body.copies),
        alternatives=body.alternatives,
    )
    shared = Request(
        body.model, "", body.options, body.inputs, body.private, project=body.project or ""
    )
    form = BatchForm(settings_for(member, shared), source)
    if preview := form.preview():
        return Status(201, get_batch_preview(request, preview.uid))
    faults = [form.refusal, *(str(each[0]) for each in form.errors.values())]
    message = " ".join(filter(None, faults)) or "The options or inputs do not fit the model."
    raise errors.invalid({"rows" if body.file is None else "file": message})


@router.get("/batch-previews/{id}", response={200: BatchPreview, **refusals(404)})
def get_batch_preview(request: HttpRequest, id: str) -> BatchPreview:
    """Your own, at today's prices. After an interrupted start, it has the rest of the rows."""
    member = member_of(request)
    plan = appraised(member, id)
    return BatchPreview(
        id=id,
        rows=[
            BatchRow(
                **row.planned.model_dump(include={"line", "prompt", "model", "options", "note"}),
                usd=plain(row.quote.usd.amount) if row.quote else None,
                error=row.error,
            )
            for row in plan.rows
        ],
        notes=plan.plan.notes,
        total=totals.shown(member, plan.total, limits.project_named(plan.plan.project)),
        agreement=f"{plan.first}|{plan.stamp}|{plan.total.token}",
    )


def appraised(member: Member, uid: str) -> PricedPlan:
    preview = queries.one(models.BatchPreview.objects.filter(author=member), uid, "preview")
    # The batch spends as its author, and only this copy of them carries the token's limits.
    preview.author = member
    return PricedPlan(preview, Catalogue())
