"""Carrying one request's shape and references to each of several models."""

from generations.access import Member
from generations.forms import shape_buttons
from generations.forms.references import Attached, References
from generations.lifecycle.validation import InvalidRequest
from providers.description import ModelDescription, Options, shapes
from providers.description.shapes import Shape


def fit_shape(model: ModelDescription, wanted: Shape) -> tuple[Options, str]:
    """The options for the model's nearest shape, and a note if that is not the one wanted."""
    options = shapes.nearest(model, wanted)
    got = shapes.shape_of(model, options) if options else None
    if got is None:
        return {}, f"It has no choice of shape, so {wanted} is left out."
    if not shape_buttons.is_close(got, wanted) or (wanted.pixels and got.sides != wanted.sides):
        named = f"{got} ({Shape(got.ratio)})" if got.pixels else str(got)
        return options, f"It has no {wanted}, so it gets the nearest: {named}."
    return options, ""


def fit_references(
    member: Member, attached: Attached, model: ModelDescription
) -> dict[str, list[str]]:
    """The model's inputs. Raises InvalidRequest rather than leave a file out."""
    references = References(member, attached, model)
    if references.spare:
        count = len(references.assets)
        most = f"{model.name} takes only {count} of the {count + len(references.spare)} files."
        raise InvalidRequest({"inputs": most if count else references.why_spare})
    return references.inputs


def explain(error: InvalidRequest, model: ModelDescription | None) -> str:
    """Every fault in one line, for a page that has no field to put each at."""
    labels = {f"options.{option.key}": option.label for option in model.options} if model else {}
    if model and len(model.inputs) > 1:
        labels |= {f"inputs.{slot.key}": slot.label for slot in model.inputs}
    return " ".join(
        f"{labels[name]}: {message}" if name in labels else message
        for name, message in error.fields.items()
    )
