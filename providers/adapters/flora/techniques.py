"""FLORA's techniques: saved workflows of several steps, each at a fixed price."""

from datetime import timedelta

from providers.adapters import parsing
from providers.adapters.base import segment
from providers.adapters.descriptions import Malformed, distinct, help_of, label_of, name_of
from providers.adapters.flora import tools
from providers.adapters.parsing import Fields
from providers.contract import Order
from providers.description import Input, Kind, ModelDescription, Option

# FLORA replays a technique's key for 24 hours.
RESEND_WINDOW = timedelta(hours=23, minutes=50)
# A technique may list sound and documents too, but a run can be given only these and text.
FILES = {"imageUrl": "image", "videoUrl": "video"}
KINDS: dict[str, Kind] = {
    "imageUrl": "image",
    "videoUrl": "video",
    "audioUrl": "audio",
    "text": "text",
}


def is_technique(model_id: str) -> bool:
    return model_id.startswith("tech_")


def runs_path(technique_id: str) -> str:
    return f"/api/v1/techniques/{segment(technique_id)}/runs"


def describe(technique_id: str, entry: Fields) -> ModelDescription:
    if not is_technique(technique_id):
        raise Malformed("Its id does not start with tech_.")
    texts: list[Option] = []
    slots: list[Input] = []
    for wanted in map(parsing.fields, parsing.items(entry.get("inputs"))):
        key, given_as = parsing.identifier(wanted.get("id")), parsing.text(wanted.get("type"))
        label, needed = _label(key, wanted), wanted.get("optional") is not True
        if key and given_as == "text":
            hint = help_of(wanted.get("description"))
            texts.append(Option(key=key, type="text", label=label, required=needed, help=hint))
        elif key and given_as in FILES:
            # One file, even with `allow_multiple`: each further one would be a run of its own.
            slots.append(tools.file_slot(key, label, FILES[given_as], int(needed), 1))
        elif needed:
            raise Malformed(f"It needs “{label}”, which a run cannot be given through the API.")
    outputs = map(parsing.fields, parsing.items(entry.get("outputs")))
    kind = tools.main_kind([KINDS.get(parsing.text(each.get("type")), "file") for each in outputs])
    prompt = max(texts, key=lambda text: text.required, default=None)
    summary = help_of(entry.get("description")) or "A FLORA technique."
    return ModelDescription(
        id=technique_id,
        name=name_of(entry.get("name"), technique_id),
        kind=kind,
        purpose=tools.purpose_of(kind, slots),
        summary=f"{summary} The prompt is its “{prompt.label}”." if prompt else summary,
        prompt="ignored" if not prompt else "required" if prompt.required else "optional",
        prompt_key=prompt.key if prompt else "",
        inputs=tools.checked(slots),
        options=distinct(text for text in texts if text is not prompt),
        price=parsing.money(entry.get("run_cost")),
    )


def request(order: Order) -> Fields:
    model = order.model
    texts = {model.prompt_key: order.prompt} if model.prompt != "ignored" else {}
    inputs = [
        {"id": key, "type": "text", "value": text}
        for key, text in {**texts, **order.options}.items()
        if text
    ]
    inputs += [
        {"id": slot.path[0], "type": f"{tools.kind_of(slot)}Url", "value": url}
        for slot in model.inputs
        for url in order.inputs.get(slot.key, ())
    ]
    # This endpoint ignores the `Idempotency-Key` header.
    return {"mode": "async", "inputs": inputs, "idempotency_key": order.idempotency_key}


def _label(key: str, wanted: Fields) -> str:
    """With the shape and length that the technique asks of a file."""
    seconds = parsing.number(wanted.get("specified_duration"))
    limits = [
        name_of(wanted.get("specified_aspect_ratio"), ""),
        f"{seconds:g} s" if seconds else "",
    ]
    label = name_of(wanted.get("name"), label_of(key))
    return f"{label} ({', '.join(filter(None, limits))})" if any(limits) else label
