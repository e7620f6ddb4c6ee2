"""Extending a picture: it goes on a larger canvas, with a mask of the rest, to a fill model."""

import math
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Exists, OuterRef

from generations.access import Member
from generations.assets import store
from generations.lifecycle import creation, limits
from generations.lifecycle.validation import InvalidRequest, Request
from generations.media import frames
from generations.media.conversion import Converted
from generations.media.errors import UnusableFile
from generations.media.frames import Frame, Size
from generations.media.inspection import Facts
from generations.models import Asset, Generation, Input
from generations.tools import sources
from providers.database import give_back_connection, writing
from providers.description import ModelDescription, Options, shapes
from providers.description import options as option_rules
from providers.description.shapes import Shape
from providers.models import ProviderModel

# How many times the picture's longer side a side of the frame may be.
MOST_TIMES = 4
# Fill models are trained near one megapixel, and on nothing narrower than this.
_USUAL_PIXELS, _MOST_PIXELS, _NARROWEST = 1_000_000, 2_400_000, 3
# Their sides are multiples of this. Any other size would be cut or stretched by the provider.
_GRID = 32
_ALIKE = 0.03


@dataclass(frozen=True)
class Plan:
    # The frame that was asked for, grown to a shape that the model makes.
    frame: Frame
    canvas: Size
    options: Options
    # The model has no shape close to the one that was asked for.
    reshaped: bool


def can_extend(model: ModelDescription) -> bool:
    """A fill model, or one that makes or edits pictures and takes a mask too."""
    able = model.task in ("fill", "edit", "make") and not sources.needs_settings(model)
    return able and bool(_mask_key(model) and sources.picture_slot(model))


def around(size: Size, ratio: float) -> Frame:
    """The smallest frame of that shape with the picture at its centre."""
    return Frame(0, 0, *size).grown_to(ratio)


def plan(model: ModelDescription, source: Asset, frame: Frame) -> Plan:
    """What the model would be asked for. Raises InvalidRequest."""
    _check(sources.size_of(source), frame)
    # One megapixel is what the price of such a model was worked out for.
    metered = model.extra_megapixel_price or any(r.unit == "megapixel" for r in model.rates)
    most = _USUAL_PIXELS if metered or model.option_for("width") else _MOST_PIXELS
    pixels = min(max(frame.width * frame.height, _USUAL_PIXELS), most)
    canvas = _canvas(frame.ratio, pixels)
    options = _shape_options(model, canvas)
    if options and (made := shapes.shape_of(model, options)):
        canvas = made.sides if made.pixels else _on_grid(made.ratio, pixels)
    ratio = canvas[0] / canvas[1]
    return Plan(frame.grown_to(ratio), canvas, options, abs(math.log(ratio / frame.ratio)) > _ALIKE)


def options_for(model: ModelDescription, ratio: float) -> Options:
    """For that shape at the usual size, on a model whose size can be typed too."""
    return _shape_options(model, _canvas(ratio, _USUAL_PIXELS))


def extend(
    member: Member,
    source: Asset,
    frame: Frame,
    model: ProviderModel,
    prompt: str,
    *,
    private: bool = False,
    project: str | None = None,
    idempotency_key: creation.Key = "",
    agreed_usd: Decimal | None = None,
) -> Generation:
    """`frame` holds the whole picture. Raises what `creation.create` does."""
    limits.check_writable(member.token_limits)
    if not member.can_spend:
        raise creation.MayNotSpend
    description = model.description
    slot = sources.picture_slot(description)
    if not (slot and can_extend(description)):
        raise InvalidRequest({"model": f"{model.name} cannot fill an area. Choose another model."})
    planned = plan(description, source, frame)
    canvas, mask = _drawn(member, source, planned)
    inputs = {slot.key: [canvas.uid], _mask_key(description): [mask.uid]}
    request = Request(model.slug, prompt, planned.options, inputs, private)
    try:
        return creation.create(
            member,
            sources.following(member, source, request, project),
            idempotency_key=idempotency_key,
            agreed_usd=agreed_usd,
        )
    except Exception:
        _discard(canvas, mask)
        raise


def _check(size: Size, frame: Frame) -> None:
    picture, longest = Frame(0, 0, *size), MOST_TIMES * max(size)
    if not frame.holds(picture):
        problem = "The frame must hold the whole picture. To cut some of it off, crop it first."
    elif frame == picture:
        problem = "Drag the frame outwards, or choose a shape, to make room for more."
    elif max(frame.width, frame.height) > longest:
        problem = f"The frame's sides can be {longest:,} pixels at most. Extend it in two steps."
    else:
        return
    raise InvalidRequest({"frame": problem})


def _mask_key(model: ModelDescription) -> str:
    return next((slot.key for slot in model.inputs if slot.role == "mask"), "")


def _canvas(ratio: float, pixels: int) -> Size:
    return _on_grid(min(max(ratio, 1 / _NARROWEST), _NARROWEST), pixels)


def _on_grid(ratio: float, pixels: int) -> Size:
    """Of the sizes a little under `pixels`, the one truest to the shape."""
    tallest = int(math.sqrt(pixels / ratio) // _GRID)
    sizes = [(max(round(rows * ratio), 1), rows) for rows in range(tallest, tallest - 3, -1)]
    width, height = min(
        (size for size in sizes if math.prod(size) * _GRID**2 <= pixels),
        key=lambda size: round(abs(math.log(size[0] / size[1] / ratio)), 3),
    )
    return width * _GRID, height * _GRID


def _shape_options(model: ModelDescription, canvas: Size) -> Options:
    """Left to its default, a model's own shape would stretch or cut the canvas."""
    wanted = Shape(canvas[0] / canvas[1], math.prod(canvas))
    options, errors = option_rules.clean(model, shapes.nearest(model, wanted))
    return {} if errors else options


def _drawn(member: Member, source: Asset, planned: Plan) -> tuple[Asset, Asset]:
    size = sources.size_of(source)
    give_back_connection()
    try:
        with store.on_disk(source.blob) as path, store.scratch() as folder:
            canvas, mask = frames.surround(path, folder, size, planned.frame, planned.canvas)
            drawn = _kept(member, canvas, "canvas.png", source)
            return drawn, _kept(member, mask, "canvas-mask.png")
    except FileNotFoundError:
        raise InvalidRequest({"image": "This picture's file is missing."}) from None
    except UnusableFile as error:
        raise InvalidRequest({"image": error.message}) from None


def _kept(member: Member, file: Converted, name: str, source: Asset | None = None) -> Asset:
    """The same bytes give the same asset, so that a repeat is the same request to its key."""
    with store.keeping(file.path, Facts(file.media_type, file.width, file.height, None)) as blob:
        fields = {"owner": member, "name": name, "drawn_from": source}
        same = blob.assets.filter(generation=None, source_url="", **fields)
        return same.order_by("pk").first() or blob.assets.create(**fields)


def _discard(*assets: Asset) -> None:
    used = Exists(Input.objects.filter(asset=OuterRef("pk")))
    with writing():
        Asset.objects.filter(~used, pk__in=[asset.pk for asset in assets]).delete()
    store.free(asset.blob_id for asset in assets)
