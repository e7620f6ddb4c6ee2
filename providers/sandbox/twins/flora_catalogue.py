"""FLORA's models, workspaces and projects, in the shapes that its API gives them."""

from providers.sandbox.wire import Json

WORKSPACES = {"ws_sandbox": "Sandbox workspace", "ws_clients": "Client work"}
PROJECTS = {
    "ws_sandbox": {"prj_sandbox": "Sandbox project", "prj_brand": "Brand", "prj_social": "Social"},
    "ws_clients": {"prj_pitches": "Pitches"},
}


def _param(name: str, kind: str, required: bool = False, **details: object) -> Json:
    label = name.replace("_", " ").capitalize()
    return {"name": name, "required": required, "type": kind, "label": label, **details}


def _choice(name: str, *values: str) -> Json:
    options = [{"label": value, "value": value} for value in values]
    return _param(name, "string", default=values[0], options=options)


def _model(model_id: str, name: str, kind: str, cost: int, *params: Json) -> Json:
    return {
        "model_id": model_id,
        "name": name,
        "provider": "Black Forest Labs" if "flux" in model_id else "Sandbox",
        "type": kind,
        "capabilities": [model_id.partition("-")[0]],
        "estimated_credits": cost,
        "estimated_seconds": 4,
        "params": list(params),
    }


SEED = _param("seed", "seed", description="The same seed and prompt give the same result.")
IMAGE = _param("image_url", "string", required=True)
DURATION = _param("duration", "int", default=4, min=2, max=8, description="In seconds.")
MODELS = [
    _model(
        "t2i-flux-2-pro",
        "FLUX.2 Pro",
        "image",
        40,
        _choice("aspect_ratio", "1:1", "16:9", "9:16", "4:3", "3:4", "3:2", "2:3"),
        _choice("output_format", "png", "jpeg"),
        _param("num_images", "int", default=1, min=1, max=4),
        _param("enhance_prompt", "bool", default=False),
        SEED,
    ),
    _model(
        "i2i-flux-kontext",
        "FLUX Kontext",
        "image",
        50,
        IMAGE,
        _param("strength", "float", default=0.7, min=0, max=1),
        SEED,
    ),
    _model(
        "t2v-drift",
        "Drift",
        "video",
        300,
        _choice("aspect_ratio", "16:9", "9:16", "1:1"),
        DURATION,
        SEED,
    ),
    _model("i2v-drift", "Drift from an image", "video", 350, IMAGE, DURATION),
    _model("t2a-chimes", "Chimes", "audio", 60, DURATION, _param("tags", "string[]"), SEED),
    _model(
        "t2t-copywriter",
        "Copywriter",
        "text",
        4,
        _param("system_prompt", "string"),
        _param("max_tokens", "int?", min=1, max=4096),
        _param("temperature", "float", default=1, min=0, max=2),
        _param("metadata", "dict"),
    ),
    _model(
        "i2t-describer", "Describer", "text", 6, _param("image_urls", "string[]", required=True)
    ),
]
