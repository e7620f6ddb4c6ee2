"""What a tool's result takes over from the picture that it starts from."""

from dataclasses import replace

from generations.access import Member
from generations.lifecycle.validation import InvalidRequest, Request
from generations.media import types
from generations.media.frames import Size
from generations.models import Asset
from providers.description import Input, ModelDescription


def is_picture(asset: Asset) -> bool:
    """One with pixels, and of a known size."""
    blob = asset.blob
    return blob.media_type in types.RASTERS and bool(blob.width and blob.height)


def size_of(source: Asset) -> Size:
    """Upright. Raises InvalidRequest for a file that no tool can start from."""
    if not is_picture(source):
        raise InvalidRequest({"image": "This needs a picture made of pixels, such as a PNG."})
    if source.trashed_at or (source.generation and source.generation.trashed_at):
        raise InvalidRequest({"image": "This picture is in the trash. Restore it first."})
    return source.blob.width or 0, source.blob.height or 0


def is_private(source: Asset) -> bool:
    # An output that outlived its generation keeps a `source_url`, and is its owner's alone.
    return source.generation.private if source.generation else bool(source.source_url)


def project_of(member: Member, source: Asset) -> str:
    """Empty where a token has a project of its own, or the source's takes no new work."""
    token, project = member.token_limits, source.generation and source.generation.project
    return project.uid if project and not (project.archived or (token and token.project)) else ""


def following(member: Member, source: Asset, request: Request, project: str | None) -> Request:
    """The request as a next step. With no `project`, it stays in the source's."""
    return replace(
        request,
        private=request.private or is_private(source),
        parent=source.generation,
        project=project_of(member, source) if project is None else project,
    )


def picture_slot(model: ModelDescription) -> Input | None:
    """Where the model takes the picture to work on, if it needs no other file but a mask."""
    slots = [
        slot
        for slot in model.inputs
        if slot.role == "reference" and any(t.startswith("image/") for t in slot.media_types)
    ]
    chosen = max(slots, key=lambda slot: (slot.min, slot.key == "image"), default=None)
    others = [slot for slot in model.inputs if slot is not chosen and slot.role != "mask"]
    return chosen if chosen and chosen.min <= 1 and not any(slot.min for slot in others) else None


def needs_settings(model: ModelDescription) -> bool:
    """It has an option that only a member can fill in."""
    return any(option.required and option.default is None for option in model.options)
