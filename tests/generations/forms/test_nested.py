from types import SimpleNamespace

import pytest
from django.http import QueryDict
from django.utils.http import urlencode

from generations.forms.options import OptionForm, as_typed, typed_in
from providers.description import Choice, ModelDescription, Option
from tests.support.composer import form_in


def option(key, type, **details):
    return Option(key=key, type=type, label=key.capitalize(), **details)


COLOUR = option(
    "colour",
    "object",
    properties=(
        option("red", "integer", default=0, minimum=0, maximum=255),
        option("shiny", "boolean", default=True),
    ),
)
SWATCH = option("", "object", properties=(option("name", "text", required=True), COLOUR))
PALETTE = option("palette", "list", items=SWATCH, max_length=3)
VOICE = option(
    "voice",
    "object",
    default={"name": "Ada", "speed": 1},
    properties=(option("name", "text"), option("speed", "number")),
)
SIDES = tuple(Choice(value=side, label=side) for side in ("left", "right"))


def model_with(*options):
    return ModelDescription(id="m", name="M", kind="image", options=options)


def sent_back(model, typed):
    html = OptionForm(model, typed).render()
    _, sent = form_in(SimpleNamespace(text=f"<form>{html}</form>"), "")
    return OptionForm(model, typed_in(QueryDict(urlencode(sent, doseq=True))))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        (COLOUR, {"red": 0}),
        (COLOUR, {"red": 9, "shiny": False}),
        (PALETTE, [{"name": "</b>", "colour": {"red": 3}}, {"name": "two"}]),
        (VOICE, {"name": "Ada", "speed": 2}),
        (option("steps", "integer", default=4, nullable=True), None),
        (option("side", "choice", choices=SIDES, default="left", nullable=True), None),
        (option("times", "list", items=option("", "number")), [0.5, 2]),
        (option("sides", "list", items=option("", "choice", choices=SIDES)), ["left", "right"]),
    ],
)
def test_a_value_comes_back_from_its_controls_and_none_is_sent_untouched(field, value):
    model = model_with(field)
    assert sent_back(model, as_typed(model, {field.key: value})).values == {field.key: value}
    untouched = sent_back(model, {})
    assert (untouched.values, untouched.errors) == ({}, {})


def test_one_changed_member_keeps_the_rest_of_the_default():
    form = OptionForm(model_with(VOICE), {"voice.speed": "1,5"})
    assert form.values == {"voice": {"name": "Ada", "speed": 1.5}}


def test_a_required_object_is_made_of_its_members_defaults():
    speed = option("speed", "number", default=1, required=True)
    model = model_with(option("voice", "object", required=True, properties=(speed,)))
    assert OptionForm(model, {}).values == {"voice": {"speed": 1}}


def test_an_emptied_row_is_left_out_and_too_many_are_refused():
    model, typed = model_with(PALETTE), {f"palette.{n}.name": "x" for n in range(4)}
    assert OptionForm(model, typed).errors == {"palette": "Use at most 3 entries."}
    assert len(OptionForm(model, typed | {"palette.1.name": " "}).values["palette"]) == 3


def test_a_wrong_member_is_unfolded_with_what_was_typed():
    form = sent_back(model_with(PALETTE), {"palette.0.name": "x", "palette.0.colour.red": "300"})
    assert (form.values, form.errors) == ({}, {"palette.0.colour.red": "Use 255 or less."})
    assert form.more_changed
    assert form.more[0].unfolded


def test_a_draft_that_holds_an_object_as_json_still_opens():
    assert sent_back(model_with(COLOUR), {"colour": '{"red": 7}'}).values == {"colour": {"red": 7}}


@pytest.mark.parametrize("key", ["model", "main", "more", "errors"])
def test_an_option_may_have_the_name_of_an_attribute(key):
    assert sent_back(model_with(option(key, "text")), {key: "x"}).values == {key: "x"}
