"""Cropping. Studio does it itself, so it is a generation with no job and no charge."""

from decimal import Decimal

from django.utils import timezone

from generations.access import Member
from generations.assets import store
from generations.lifecycle import creation, events, limits
from generations.lifecycle.validation import InvalidRequest
from generations.media import frames
from generations.media.errors import UnusableFile
from generations.media.frames import Frame
from generations.media.inspection import Facts
from generations.models import Asset, Basis, Blob, Generation, Input, Policy, Status
from generations.models.generation import Tool
from generations.tools import sources
from providers import description
from providers.adapters.own import Own
from providers.database import give_back_connection
from providers.models import ProviderModel
from providers.money import USD

# No credential offers it, so it can be named in the history and never chosen.
_MODEL = description.ModelDescription(
    id="crop",
    name="Crop",
    kind="image",
    purpose="edit",
    prompt="ignored",
    inputs=(description.Input(key="image", label="Picture", min=1),),
    options=tuple(
        description.Option(key=side, type="integer", label=side.title()) for side in Frame._fields
    ),
)


def crop(
    member: Member,
    source: Asset,
    frame: Frame,
    *,
    private: bool = False,
    project: str | None = None,
    idempotency_key: creation.Key = "",
) -> Generation:
    """Gives finished work, or what the key already made.

    Raises InvalidRequest, KeyReused, WorkDeleted, MayNotSpend or TokenRefused.
    """
    limits.check_writable(member.token_limits)
    if not member.can_spend:
        raise creation.MayNotSpend
    key = creation.request_key(member, idempotency_key)
    digest = creation.request_digest(idempotency_key, [source.uid, frame, private, project])
    if earlier := creation.made_before([key], digest):
        return earlier[0]
    size = sources.size_of(source)
    _check(Frame(0, 0, *size), frame)
    project = sources.project_of(member, source) if project is None else project
    # Asked again under the lock. Here it keeps a refused crop from leaving a file behind.
    limits.project_for(Policy.current(), member, project)
    give_back_connection()
    try:
        with store.on_disk(source.blob) as path, store.scratch() as folder:
            part = frames.crop(path, folder, size, frame)
            facts = Facts(part.media_type, part.width, part.height, None)
            with store.keeping(part.path, facts) as blob:
                policy = Policy.locked()
                if earlier := creation.made_before([key], digest):
                    return earlier[0]
                generation = _finished(member, source, frame)
                generation.private = private or sources.is_private(source)
                generation.project = limits.project_for(policy, member, project)
                generation.request_key, generation.request_digest = key, digest
                _store(generation, source, blob)
    except FileNotFoundError:
        raise InvalidRequest({"image": "This picture's file is missing."}) from None
    except UnusableFile as error:
        raise InvalidRequest({"image": error.message}) from None
    return generation


def _check(picture: Frame, frame: Frame) -> None:
    if min(frame.width, frame.height) < 1:
        problem = "The frame must be at least one pixel wide and high."
    elif not picture.holds(frame):
        problem = f"The frame must lie inside the picture: {picture.width} × {picture.height}."
    elif frame == picture:
        problem = "That is the whole picture. Drag the frame inwards, or choose a shape."
    else:
        return
    raise InvalidRequest({"frame": problem})


def _finished(member: Member, source: Asset, frame: Frame) -> Generation:
    described = {"name": _MODEL.name, "kind": "image", "described": _MODEL.model_dump(mode="json")}
    model, _ = ProviderModel.objects.get_or_create(
        slug=f"{Own.slug}/{_MODEL.id}", provider=Own.slug, defaults=described
    )
    return Generation(
        author=member,
        model=model,
        provider=model.provider,
        kind=model.kind,
        tool=Tool.CROP,
        options=frame._asdict(),
        sandbox=bool(source.generation and source.generation.sandbox),
        parent=source.generation,
        token=member.token_limits,
        status=Status.SUCCEEDED,
        cost_amount=Decimal(),
        cost_usd=Decimal(),
        cost_currency=USD,
        cost_basis=Basis.PROVIDER,
        output_count=1,
        finished_at=timezone.now(),
    )


def _store(generation: Generation, source: Asset, blob: Blob) -> None:
    Generation.objects.bulk_create([generation])
    Input.objects.create(generation=generation, key="image", asset=source)
    generation.cover = generation.outputs.create(blob=blob, owner=generation.author)
    generation.save(update_fields=["cover"])
    creation.created.send(Generation, generations=[generation])
    events.announce([generation.uid], generation.status)
