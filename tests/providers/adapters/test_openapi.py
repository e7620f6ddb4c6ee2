from decimal import Decimal

import pytest

from providers.adapters.descriptions import Malformed
from providers.adapters.openapi import arguments, describe, request_schemas
from providers.contract import Order
from providers.description import ModelDescription, shapes
from providers.description.options import clean, from_text
from providers.description.schema import options_schema

TEXT, WHOLE, FILE = {"type": "string"}, {"type": "integer"}, {"type": "string", "format": "uri"}


def record(*required, **fields):
    return {"type": "object", "required": list(required), "properties": fields}


def ref(name):
    return {"$ref": f"#/components/schemas/{name}"}


def many(item, **rest):
    return {"type": "array", "items": item, **rest}


def or_null(*branches, **rest):
    return {"anyOf": [*branches, {"type": "null"}], **rest}


SIDE = {"type": "integer", "exclusiveMinimum": 0, "maximum": 4096}
SHARED = {
    "Size": record(width=SIDE, height=SIDE),
    "Format": {"type": "string", "enum": ["png", "jpg"], "description": "An enumeration."},
    "Weights": record("path", path=TEXT, scale={"type": "number", "maximum": 4, "default": 1}),
    "Tree": record("child", child=ref("Tree")),
}
SIZE = {"anyOf": [ref("Size"), {"type": "string", "enum": ["square_hd", "landscape_16_9"]}]}


def model(*required, model_id="acme/painter", made=None, category="", **fields):
    document = {"components": {"schemas": SHARED}}
    found = describe(model_id, document, record(*required, **fields), made, category=category)
    return ModelDescription.model_validate(found.model_dump(mode="json"))


def sent(described, options=None, prompt="", **inputs):
    checked, errors = clean(described, options or {})
    assert not errors
    return arguments(Order(described, prompt, checked, inputs, "key"))


def error_of(described, **options):
    (message,) = clean(described, options)[1].values()
    return message


def test_a_choice_is_read_through_its_reference_and_keeps_its_type():
    described = model(
        output_format={"allOf": [ref("Format")], "default": "jpg", "x-order": 2},
        duration={"enum": ["5", "10"], "type": "string", "x-order": 1},
    )

    duration, output_format = described.options
    assert (output_format.label, output_format.default, output_format.help) == (
        "Output format",
        "jpg",
        "",
    )
    assert sent(described, {duration.key: 10}) == {"duration": "10"}
    assert "Use one of: png, jpg" in error_of(described, output_format="gif")


@pytest.mark.parametrize(
    ("field", "good", "bad", "message"),
    [
        ({"type": "number", "minimum": Decimal("0.5")}, 0.5, 0.4, "Use 0.5 or more."),
        ({"type": "number", "exclusiveMinimum": 0}, 1e-5, 0, "Use more than 0."),
        ({"type": "number", "maximum": 1, "exclusiveMaximum": True}, 0.9, 1, "Use less than 1."),
        ({"type": "integer", "exclusiveMaximum": 10}, 9, 10, "Use 9 or less."),
        ({"type": ["integer", "null"], "maximum": 3}, 3, 4, "Use 3 or less."),
        (TEXT | {"maxLength": 2}, "ab", "abc", "Use at most 2 characters."),
        (many(TEXT, maxItems=1), ["a"], ["a", "b"], "Use at most 1 entry."),
        (many(WHOLE), [1, 2], [1, "x"], "Entry 2: Enter a whole number."),
        (many(many(WHOLE)), [[1], [2]], [1], "Entry 1: Enter a list."),
        (many(record("a", a=WHOLE)), [{"a": 1}], [{}], "Entry 1: a: A is required."),
        (record(a=record(b=WHOLE)), {"a": {"b": 1}}, {"a": {"c": 1}}, "a: It has no “c”. Use: b."),
        ({"anyOf": [WHOLE, {"type": "boolean"}]}, True, "x", "Or: Enter true or false."),
        ({"oneOf": [{"const": "a"}, {"const": "b"}]}, "b", "c", "Use one of: a, b."),
    ],
)
def test_a_value_is_checked_by_its_schema(field, good, bad, message):
    described = model(value=field)

    assert sent(described, {"value": good}) == {"value": good}
    assert error_of(described, value=bad).endswith(message)


def test_null_is_sent_only_where_it_differs_from_leaving_a_field_out():
    described = model(
        "c", a=or_null(WHOLE), b=or_null(WHOLE, default=5), c=WHOLE | {"nullable": True}
    )

    assert sent(described) == {"c": None}
    assert sent(described, {"a": None, "b": None, "c": 1}) == {"b": None, "c": 1}
    assert options_schema(described)["properties"]["b"]["type"] == ["integer", "null"]
    assert options_schema(described)["required"] == []


def test_a_size_is_a_name_or_two_sides():
    described = model(image_size=SIZE | {"default": {"width": 512, "height": 768}})
    sides = {"image_size": {"width": 1536, "height": 1024}}

    assert described.option_for("shape").default == "512x768"
    assert sent(described, {"image_size": "square_hd"}) == {"image_size": "square_hd"}
    assert sent(described, {"image_size": "1536 × 1024"}) == sent(described, sides) == sides
    assert error_of(described, image_size="0x5") == "width: Use 1 or more."
    assert error_of(described, image_size={"width": 5}) == "Give both a width and a height."
    assert shapes.nearest(described, shapes.Shape(16 / 9)) == {"image_size": "landscape_16_9"}


def test_a_list_of_objects_is_typed_as_json_or_by_the_line():
    (option,) = model(points=many(record(x=WHOLE))).options

    assert from_text(option, '[{"x": 1},\n {"x": 2}]') == [{"x": 1}, {"x": 2}]
    assert from_text(option, '{"x": 1}\n{"x": 2}') == [{"x": 1}, {"x": 2}]


def test_a_default_that_breaks_its_own_rules_is_dropped():
    assert model(seed=WHOLE | {"minimum": 0, "default": -1}).option_for("seed").default is None


def test_files_reach_the_fields_that_the_schema_names():
    described = model(
        "text", "mask_image_url", "image_url", "scene",
        text=TEXT | {"maxLength": 99},
        mask_image_url=TEXT,
        style_image_urls=many(TEXT, maxItems=2),
        image_url=TEXT | {"x-fal": {"max_file_size": 1000}},
        scene=record("face_video_url", face_video_url=TEXT, speed=WHOLE),
        mesh_url=TEXT,
    )  # fmt: skip

    assert [(s.key, s.min, s.max, s.media_types[0]) for s in described.inputs] == [
        ("image_url", 1, 1, "image/png"),
        ("scene_face_video_url", 1, 1, "video/mp4"),
        ("style_image_urls", 0, 2, "image/png"),
        ("mask", 1, 1, "image/png"),
    ]
    assert (described.inputs[0].max_bytes, described.prompt_max) == (1000, 99)
    assert [(o.key, o.required) for o in described.options] == [
        ("scene", False),
        ("mesh_url", False),
    ]
    files = {"mask": ["m"], "style_image_urls": ["s"], "scene_face_video_url": ["v"]}
    assert sent(described, {"scene": {"speed": 2}}, "Hello", **files) == {
        "text": "Hello",
        "mask_image_url": "m",
        "style_image_urls": ["s"],
        "scene": {"speed": 2, "face_video_url": "v"},
    }


@pytest.mark.parametrize(
    ("about", "marks"),
    [
        ("", "white"),
        ("A black and white picture. Black is kept while white is repainted.", "white"),
        ("A black-and-white picture: black pixels get inpainted, and white ones stay.", "black"),
        ("White areas are not changed.", "black"),
        ("Transparent areas will be edited.", "transparent"),
        ("Marks the areas to preserve.", "black"),
    ],
)
def test_a_masks_help_tells_what_marks_the_change(about, marks):
    described = model(image=FILE, mask=FILE | {"description": about})

    assert described.input_named("mask").marks == marks


def test_lora_files_carry_their_strength_and_join_those_named_by_link():
    described = model(prompt=TEXT, loras=many(ref("Weights")))
    options = {"lora_scale": 0.5, "loras": [{"path": "link"}]}

    assert sent(described, options, lora=["file"]) == {
        "loras": [{"path": "link"}, {"path": "file", "scale": 0.5}]
    }
    assert sent(described, {"lora_scale": 0.5}) == {}


def test_a_single_lora_has_its_strength_beside_it():
    described = model(lora_weights=TEXT, lora_scale={"type": "number"})

    assert described.option_for("lora_scale").key == "lora_scale"
    assert sent(described, {"lora_scale": 2}, lora=["f"]) == {"lora_weights": "f", "lora_scale": 2}


def test_secrets_and_ways_of_delivery_are_not_offered():
    described = model(
        prompt=TEXT,
        key=TEXT | {"x-cog-secret": True},
        hf_token=TEXT,
        sync_mode={"type": "boolean"},
        output_format={"enum": ["hex", "url"], "default": "hex"},
        tree=ref("Tree"),
    )

    assert described.options == ()
    assert sent(described) == {"output_format": "url", "sync_mode": False}


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"type": "object"}, "“thing”, which has no stated shape"),
        (many({}), "“thing”, which has no stated shape"),
        (TEXT | {"x-cog-secret": True}, "“thing”, which is a secret"),
        (record("inner", inner={"type": "tensor"}), "“thing.inner”, which is of a type"),
        (ref("Tree"), "“thing.child”"),
        (ref("Missing"), "“thing”"),
        ({"$ref": "other.json#/Thing"}, "“thing”"),
    ],
)
def test_a_required_field_that_cannot_be_shown_refuses_the_model_by_name(field, message):
    with pytest.raises(Malformed, match=message):
        model("thing", prompt=TEXT, thing=field)


def test_a_schema_that_expands_without_end_is_refused():
    wide = {f"S{n}": record(**dict.fromkeys("abcdefgh", ref(f"S{n + 1}"))) for n in range(9)}

    with pytest.raises(Malformed, match="too large"):
        describe("acme/wide", {"components": {"schemas": wide}}, ref("S0"))


def test_a_document_with_no_schema_gives_the_providers_reason():
    with pytest.raises(Malformed, match="no schema: It broke"):
        request_schemas({"error": {"message": "It broke"}})


@pytest.mark.parametrize(
    ("model_id", "category", "fields", "task"),
    [
        ("a/painter", "text-to-image", {"prompt": TEXT}, "make"),
        ("a/painter", "image-to-image", {"prompt": TEXT, "image_url": TEXT}, "edit"),
        ("a/inpainting", "text-to-image", {"image_url": TEXT, "mask_url": TEXT}, "fill"),
        ("a/sharp-upscaler", "", {"image": FILE, "mask": FILE}, "upscale"),
        ("a/rembg", "", {"image": FILE}, "remove_background"),
        ("a/mover", "", {"prompt": TEXT, "fps": WHOLE}, "video"),
        ("a/band", "text-to-audio", {"prompt": TEXT}, "sound"),
        ("a/reader", "text-to-audio", {"text": TEXT}, "speech"),
        ("a/ear", "speech-to-text", {"audio_url": TEXT}, "transcribe"),
        ("a/eye", "vision", {"image_url": TEXT}, "vision"),
        ("a/writer", "llm", {"prompt": TEXT}, "text"),
        ("a/coach", "training", {"images_data_url": TEXT}, "train"),
    ],
)
def test_a_models_task_is_told(model_id, category, fields, task):
    needed = fields.keys() & {"image_url", "audio_url"}

    assert model(*needed, model_id=model_id, category=category, **fields).task == task


def test_a_trainers_batch_size_is_not_a_count_of_outputs():
    fields = {"images_data_url": TEXT, "batch_size": WHOLE}
    described = model("images_data_url", category="training", **fields)

    assert described.option_for("count") is None
    assert sent(described, image=["zip"]) == {"images_data_url": "zip"}
