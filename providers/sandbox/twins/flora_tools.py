"""FLORA's techniques and actions: what it lists, and the checks on a request to run one."""

from collections import Counter
from decimal import Decimal

from providers.sandbox.fields import Field
from providers.sandbox.inputs import PICTURES
from providers.sandbox.jobs import Recipe, Upload
from providers.sandbox.twins.base import Call, Order, Twin, picture, shape
from providers.sandbox.wire import Json

TECHNIQUES: list[Json] = [
    {
        "technique_id": "tech_product_shot",
        "name": "Product shot",
        "description": "Stages a product in a scene.",
        "run_cost": 0.18,
        "inputs": [
            {"id": "product-photo", "name": "Product photo", "type": "imageUrl"},
            {"id": "mood", "name": "Mood", "type": "text", "optional": True},
            {"id": "scene", "name": "Scene", "type": "text"},
        ],
        "outputs": [{"id": "shot", "name": "Shot", "type": "imageUrl"}],
    },
]
ACTIONS: list[Json] = [
    {
        "action_id": "stitch-videos",
        "name": "Stitch videos",
        "description": "Joins clips, one after another.",
        "language": "python",
        "charged_cost": 0.01,
        "inputs": [{"name": "videos", "type": "video", "multiple": True}],
        "outputs": [{"name": "video", "type": "video"}],
        "params": [
            {
                "key": "transition",
                "type": "select",
                "label": "Transition",
                "default_value": "none",
                "available_values": [{"label": v.title(), "value": v} for v in ("none", "fade")],
            },
            {
                "key": "transition_duration",
                "type": "number",
                "label": "Transition length (s)",
                "default_value": 0.5,
                "min_number_value": 0.1,
                "max_number_value": 3,
                "number_step": 0.1,
            },
        ],
    },
]
FORMATS = {"image": PICTURES, "video": ("mp4", "mov", "webm"), "audio": ("mp3", "wav")}
RESULT_FORMATS = {"image": "png", "video": "mp4", "audio": "mp3", "text": "txt"}
NEEDED, OPTIONAL = Field(str, required=True), Field(str)
TECHNIQUE_RUN = {
    "mode": Field(str, required=True, choices=("async",)),
    "idempotency_key": OPTIONAL,
    "callback_url": Field(str, pattern="https://.+"),
}
TECHNIQUE_INPUT = {
    "id": NEEDED,
    "type": Field(str, required=True, choices=("text", "imageUrl", "videoUrl")),
    "value": NEEDED,
}
ACTION_RUN = {
    "action_id": NEEDED,
    "workspace_id": NEEDED,
    "project_id": NEEDED,
    "params": Field(dict),
}
ACTION_INPUT = {
    "type": Field(str, required=True, choices=tuple(RESULT_FORMATS)),
    **dict.fromkeys(("name", "text", "url"), OPTIONAL),
}


def shown(call: Call, entries: list[Json], id_field: str) -> list[Json]:
    return [entry for entry in entries if entry[id_field] not in call.settings.hide_models]


def technique_order(twin: Twin, call: Call, body: Json) -> Order:
    technique = _find(twin, call, TECHNIQUES, "technique_id", call.arguments["technique"])
    given = _inputs(twin, body, TECHNIQUE_RUN, TECHNIQUE_INPUT)
    wanted = {slot["id"]: slot for slot in technique["inputs"]}
    for each in given:
        if each["type"] != wanted.get(each["id"], {}).get("type"):
            raise twin.refusal("invalid", f"inputs: No {each['type']} input {each['id']}")
    needed = {name for name, slot in wanted.items() if not slot.get("optional")}
    if missing := needed - {each["id"] for each in given}:
        raise twin.refusal("invalid", f"inputs: {min(missing)} is required")
    files = [
        twin.fetch(call, each["id"], each["value"], FORMATS[each["type"].removesuffix("Url")])
        for each in given
        if each["type"] != "text"
    ]
    prompt = " ".join(each["value"] for each in given if each["type"] == "text")
    return Order(
        technique["technique_id"],
        Decimal(str(technique["run_cost"])),
        _recipe(technique, prompt, files),
        body,
        idempotency_key=body.get("idempotency_key"),
        inputs=files,
        notes={"type": "technique"},
    )


def action_order(twin: Twin, call: Call, body: Json, key: str | None) -> Order:
    given = _inputs(twin, body, ACTION_RUN, ACTION_INPUT)
    action = _find(twin, call, ACTIONS, "action_id", body["action_id"])
    if Counter(slot["type"] for slot in action["inputs"]) - Counter(e["type"] for e in given):
        raise twin.refusal("invalid", "inputs: A required input is missing")
    twin.check({param["key"]: _field(param) for param in action["params"]}, body.get("params", {}))
    files = [
        twin.fetch(call, "url", each.get("url", ""), FORMATS[each["type"]])
        for each in given
        if each["type"] != "text"
    ]
    return Order(
        action["action_id"],
        Decimal(str(action["charged_cost"])),
        _recipe(action, " ".join(each.get("text", "") for each in given), files),
        body,
        idempotency_key=key,
        inputs=files,
        notes={"type": "action"},
    )


def _find(twin: Twin, call: Call, entries: list[Json], id_field: str, name: str) -> Json:
    for entry in shown(call, entries, id_field):
        if entry[id_field] == name:
            return entry
    raise twin.refusal("missing")


def _inputs(twin: Twin, body: Json, run: dict[str, Field], each: dict[str, Field]) -> list[Json]:
    twin.check(run, {name: value for name, value in body.items() if name != "inputs"})
    given: object = body.get("inputs")
    if not (given and isinstance(given, list) and all(isinstance(one, dict) for one in given)):
        raise twin.refusal("invalid", "inputs: Must be a list of objects, and not empty")
    for one in given:
        twin.check(each, one)
    return given


def _field(param: Json) -> Field:
    choices = [choice["value"] for choice in param.get("available_values", [])]
    low, high = param.get("min_number_value"), param.get("max_number_value")
    return Field(type(param["default_value"]), False, choices, low, high)


def _recipe(entry: Json, prompt: str, files: list[Upload]) -> Recipe:
    size = next(((file.width, file.height) for file in files if file.width), shape("16:9"))
    file_format = RESULT_FORMATS[entry["outputs"][0]["type"].removesuffix("Url")]
    return picture(prompt, size, file_format, files)
