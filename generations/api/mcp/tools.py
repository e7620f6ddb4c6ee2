"""The tools. Each docstring is the description that an agent reads."""

import base64
from contextlib import nullcontext
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django_mcpz.server import Content, Image, Text

from generations.access import Member, member_of
from generations.addresses import site_url
from generations.api import errors, limits, operations, permissions, queries, schemas, serializers
from generations.api.mcp import arguments, previews, results
from generations.api.mcp.results import Result
from generations.api.routers import elements
from generations.api.uploading import file_field
from generations.assets import store, uploads
from generations.media import types
from generations.media.limits import in_words
from generations.models import Policy, Project
from generations.money import budgets
from generations.waiting import stepping_aside
from providers.models import ANY, ProviderModel
from providers.money import plain

# With more matches than this, the options of them all would crowd out an agent's task.
_DETAILED_MODELS = 3
_LISTED_PROMPT = 300
_LISTED_FIELDS: dict[str, Any] = {
    **dict.fromkeys(["id", "status", "model", "prompt", "cost", "project", "created_at"], True),
    "outputs": {"__all__": {"id", "media_type", "width", "height"}},
}


def find_models(request: HttpRequest, asked: arguments.FindModels) -> Result:
    """List the models that you may use, each with its price and the files that it takes. Give one
    model's id as the query to get its options too, as a JSON Schema. Where several providers
    sell one `family`, `any/<family>` in place of an id takes the cheapest that works."""
    rows = [row for row in queries.models(member_of(request)) if asked.kind in (None, row.kind)]
    words = asked.query.casefold().removeprefix(ANY).split()
    found = [row for row in rows if [row.slug.casefold()] == words]
    found = found or [row for row in rows if _matches(row, words)]
    left_out = {"options", "prompt_max"} if len(found) > _DETAILED_MODELS else None
    items = [
        serializers.model(row).model_dump(mode="json", exclude=left_out)
        for row in found[asked.offset : asked.offset + asked.limit]
    ]
    hint = {} if found else {"next_step": "Nothing matches. Use fewer words, or only `kind`."}
    return Result({"items": items, "total": len(found), **hint})


def list_elements(request: HttpRequest, asked: arguments.Nothing) -> Result:
    """List the team's saved characters and styles. Write `@name` in a prompt, and Studio sends
    that element's text and pictures. One with `hidden_assets` is not yours to use."""
    return Result(elements.list_elements(request).model_dump(mode="json"))


def quote(request: HttpRequest, asked: schemas.NewGeneration) -> Result:
    """Check a request as `generate` would, and give its price and whether the budget has room.
    It is free and starts nothing."""
    return Result(operations.quote(member_of(request), asked).model_dump(mode="json"))


def upload(request: HttpRequest, asked: arguments.Upload) -> Result:
    """Keep a file of up to 10 MB, such as a reference picture or a mask, and get the id to put in
    `inputs`. An earlier output needs no upload: use its id. From a shell, POST a larger
    file to /api/v1/uploads, in the form field `file`, with the same bearer token."""
    member = permissions.spender(request)
    with store.scratch() as folder, file_field("data"):
        (folder / "upload").write_bytes(_decoded(asked.data))
        asset = uploads.add_path(member, folder / "upload", asked.name or "upload")
    return Result(serializers.upload(asset, site_url(request)).model_dump(mode="json"))


def generate(request: HttpRequest, asked: arguments.Generate) -> Result:
    """Make images, video, audio or text. This spends money. It answers at once with the queued
    generation: call `get_generation` with its id for the result. Always send an
    `idempotency_key`. To edit a picture, put its id in `inputs` under one of the model's own
    keys, as in {"image": ["ID"]}."""
    made = operations.create(member_of(request), asked, asked.idempotency_key or "")
    return results.of_generation(request, made)


def retry_generation(request: HttpRequest, asked: arguments.RetryGeneration) -> Result:
    """Do a generation again. This spends money. Your own that is partly made gets only what it
    lacks, and one that is `unconfirmed` is sent again; any other is made anew, under a new id.
    Always send an `idempotency_key`. It is refused where one result could be paid for twice: send
    `force` only when a person has agreed to that."""
    body = schemas.Retry(**asked.model_dump(exclude={"id", "idempotency_key"}, exclude_unset=True))
    made = operations.retry(
        permissions.spender(request), asked.id, body, asked.idempotency_key or ""
    )
    return results.of_generation(request, made)


def get_generation(request: HttpRequest, asked: arguments.GetGeneration) -> Result:
    """Get a generation, and with `wait_seconds`, wait for it to end. A finished one comes with a
    small preview of each picture, and a link to the original. Follow its `next_step`. If its
    status is `unconfirmed`, stop and ask a person."""
    hung_up = request.META.get("waitress.client_disconnected", lambda: False)
    with stepping_aside(request) if asked.wait_seconds else nullcontext():
        generation = operations.wait(member_of(request), asked.id, asked.wait_seconds, hung_up)
    return results.of_generation(request, generation)


def view_output(request: HttpRequest, asked: arguments.OneOutput) -> Content:
    """See one output: a small copy of a picture, a still of a video, or a text. It is free. Use it
    when a result came with no picture that you can see."""
    # Alone, because some clients drop every picture from a result that has structured content.
    blob = queries.asset(member_of(request), asked.id).blob
    if blob.kind == "text":
        return Text(previews.text(blob))
    if small := previews.picture(blob):
        return Image(small, types.WEBP)
    message = f"This file ({blob.media_type}) has no picture to show. The original is at its url."
    raise errors.APIError(409, "no_preview", message)


def search_history(request: HttpRequest, asked: arguments.SearchHistory) -> Result:
    """Search the team's earlier work, newest first, to reuse a result instead of paying for it
    again. Long prompts are cut: `get_generation` gives the whole of one, with previews."""
    page = queries.page(member_of(request), asked)
    items = [
        each.model_dump(mode="json", include=_LISTED_FIELDS)
        for each in serializers.generations(page.items, site_url(request))
    ]
    for item in items:
        if len(item["prompt"]) > _LISTED_PROMPT:
            item["prompt"] = item["prompt"][:_LISTED_PROMPT] + "…"
    return Result({"items": items, "next": page.next})


def cancel_generation(request: HttpRequest, asked: arguments.OneGeneration) -> Result:
    """Stop a generation. That is free until it has been sent. After that it works only where the
    provider can cancel, and may still be charged."""
    return results.of_generation(request, operations.cancel(member_of(request), asked.id))


def get_budget(request: HttpRequest, asked: arguments.Nothing) -> Result:
    """See how much you may still spend, in US dollars. `left_usd` is the least that is left of
    the budgets that apply, and null means no limit. It also gives this month's spending, the
    token's limits, and the open projects, each of which may have a budget too."""
    member = member_of(request)
    token = member.token_limits
    assert token
    projects = Project.objects.filter(archived=False)
    if token.project_id:
        projects = projects.filter(pk=token.project_id)
    allowances = budgets.of_projects(list(projects))
    return Result(
        {
            "left_usd": _left(member, token.project, sandbox=False),
            "sandbox_left_usd": _left(member, token.project, sandbox=True),
            "may_spend": member.can_spend and not token.read_only,
            "token": serializers.token(token).model_dump(mode="json"),
            "member": serializers.me(member).model_dump(mode="json"),
            "project_required": Policy.current().project_required,
            "projects": [
                {"id": project.uid, "name": project.name, "left_usd": _amount(allowance.left)}
                for project, allowance in allowances.items()
            ],
        }
    )


def _matches(row: ProviderModel, words: list[str]) -> bool:
    known = f"{row.slug} {row.name} {row.family} {row.kind} {row.description.purpose}".casefold()
    return all(word in known for word in words)


def _decoded(data: str) -> bytes:
    text = "".join((data.partition(",")[2] if data.startswith("data:") else data).split())
    if len(text.rstrip("=")) * 3 // 4 > limits.MCP_UPLOAD_BYTES:
        limit = in_words(limits.MCP_UPLOAD_BYTES)
        message = f"This tool takes {limit} at most. Send a larger file to /api/v1/uploads."
        raise errors.APIError(413, "too_large", message)
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True)
    except ValueError:
        message = "Give the file's bytes in base64. Studio cannot open a path or a link."
        raise errors.invalid({"data": message}) from None


def _left(member: Member, project: Project | None, *, sandbox: bool) -> str | None:
    left = budgets.left_for(member, sandbox=sandbox, project=project)
    return None if left is None else plain(left.amount)


def _amount(amount: Decimal | None) -> str | None:
    return None if amount is None else plain(amount)
