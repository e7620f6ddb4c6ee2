"""Pluragen's models. Model 20 is the documented one; the rest follow its shape."""

from providers.sandbox.wire import Json

PICTURES = ["jpg", "jpeg", "png", "webp"]


def _slot(key: str, least: int, most: int, accepted: list[str] = PICTURES) -> Json:
    return {"key": key, "required": least > 0, "min": least, "max": most, "accepted": accepted}


def _option(key: str, kind: str, **details: object) -> Json:
    label = key.replace("_", " ").title()
    return {"key": key, "type": kind, "label": label, "required": False, **details}


def _select(key: str, default: str, *values: str) -> Json:
    choices = [{"value": value, "label": value} for value in values]
    return _option(key, "select", default=default, options=choices)


def _model(
    number: int, name: str, kind: str, price: str, prompt: str, slots: list[Json], *options: Json
) -> Json:
    fields = ["prompt"] * (prompt != "ignored") + [option["key"] for option in options]
    return {
        "id": number,
        "name": name,
        "type": kind,
        "price_usd": price,
        "fields": fields + ["media"] * bool(slots),
        "prompt": {"mode": prompt},
        "media": {
            "required": any(slot["required"] for slot in slots),
            "max_count": sum(slot["max"] for slot in slots),
            "accepted": list(dict.fromkeys(name for slot in slots for name in slot["accepted"])),
            "inputs": slots,
        },
        "options_schema": list(options),
    }


FORMAT = _select("output_format", "png", "jpg", "png")
MODELS = [
    _model(
        20,
        "Nano Banana",
        "image",
        "0.05",
        "required",
        [_slot("image", 0, 6)],
        _select("aspect_ratio", "match_input_image", "match_input_image", "1:1", "16:9", "9:16"),
        FORMAT,
    ),
    _model(
        5,
        "Text to Image",
        "image",
        "0.03",
        "required",
        [],
        _select("aspect_ratio", "1:1", "1:1", "16:9", "9:16", "4:3", "3:4", "3:2", "2:3"),
        FORMAT,
        _option("guidance", "number", default=3.5, min=1, max=10, step=0.5),
        _option("seed", "number", min=0, max=2**31 - 1, step=1, help="Repeats a picture."),
        _option("negative_prompt", "text", placeholder="What to leave out"),
        _option("enhance_prompt", "boolean", default=False),
    ),
    _model(
        3,
        "Character Swap",
        "image",
        "0.08",
        "optional",
        [_slot("character_image", 1, 1), _slot("target_image", 1, 1)],
    ),
    _model(
        7,
        "Upscaler",
        "upscale",
        "0.02",
        "ignored",
        [_slot("image", 1, 1)],
        _select("upscale_factor", "x2", "x2", "x4"),
    ),
    _model(9, "Background Remover", "remove_bg", "0.01", "ignored", [_slot("image", 1, 1)]),
    _model(
        12,
        "Image to Video",
        "video",
        "0.35",
        "optional",
        [_slot("image", 1, 1)],
        _option("duration", "number", default=4, min=2, max=8, step=1, help="In seconds."),
    ),
    _model(
        14,
        "Lip Sync",
        "video",
        "0.40",
        "ignored",
        [_slot("video", 1, 1, ["mp4", "mov", "webm"]), _slot("audio", 1, 1, ["mp3", "wav"])],
    ),
]
