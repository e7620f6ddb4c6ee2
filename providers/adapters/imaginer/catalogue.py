"""Reads an entry of Imaginer's `/models`, and adds what only its documentation says."""

from collections.abc import Iterator

from providers.adapters import parsing
from providers.adapters.descriptions import choices, name_of, read_choices, shapes
from providers.adapters.parsing import Fields
from providers.description import Input, ModelDescription, Option

MOST_REFERENCES = 6
MAX_UPLOAD_BYTES = 10 * 1024 * 1024
PROMPT_MAX = 2000
SHORTER_PROMPTS = {"recraft-v4": 1200}
MODES = {"gpt-image-1.5": ("QUALITY",)}
QUALITY_ALIASES = {"gpt-image-2": {"LOW": "low", "MEDIUM": "medium"}}
SUMMARIES = {
    "nano-banana-2": "Many shapes and styles, at up to 4K.",
    "gpt-image-1.5": "Three levels of quality, with style presets.",
    "gpt-image-2": "Makes pictures and reworks references, in two levels of quality.",
    "flux-pro-2.0": "FLUX.2 Pro with style presets.",
    "ideogram-v3.0": "Works from a prompt alone, with a few style presets.",
    "lucid-origin": "A wide set of photographic styles.",
    "seedream-4.5": "Includes very wide shapes.",
    "recraft-v4": "Good at lettering, and takes the prompt exactly as written.",
}


def describe(model_id: str, entry: Fields) -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name_of(entry.get("display_name"), model_id),
        kind="image",
        summary=SUMMARIES.get(model_id, ""),
        prompt_max=SHORTER_PROMPTS.get(model_id, PROMPT_MAX),
        inputs=_references(entry),
        options=tuple(_options(model_id, entry)),
    )


def _references(entry: Fields) -> tuple[Input, ...]:
    most = parsing.count(entry.get("max_reference_images"))
    if most == 0 or not entry.get("supports_reference_images", most):
        return ()
    most = most or MOST_REFERENCES
    return (Input(key="image", label="Reference images", max=most, max_bytes=MAX_UPLOAD_BYTES),)


def _options(model_id: str, entry: Fields) -> Iterator[Option]:
    if ratios := list(filter(None, map(parsing.text, parsing.items(entry.get("ratios"))))):
        yield Option(
            key="ratio",
            type="choice",
            label="Shape",
            default="1:1" if "1:1" in ratios else None,
            choices=shapes(*ratios),
            role="shape",
        )
    if qualities := read_choices(entry.get("qualities"), "value", "label"):
        values = [quality.value for quality in qualities]
        aliases = QUALITY_ALIASES.get(model_id, {})
        yield Option(
            key="quality",
            type="choice",
            label="Quality",
            default=next((lowest for lowest in ("1K", "low") if lowest in values), None),
            choices=qualities,
            aliases={alias: value for alias, value in aliases.items() if value in values},
            help="Higher quality can cost more.",
        )
    if modes := MODES.get(model_id):
        yield Option(key="mode", type="choice", label="Mode", choices=choices(*modes))
    if styles := read_choices(entry.get("styles"), "slug", "name"):
        yield Option(key="style", type="choice", label="Style", choices=styles)
