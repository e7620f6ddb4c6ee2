"""A model's options as form fields, and back. `composer/options.html` draws an OptionForm."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from django.http import QueryDict
from pydantic import JsonValue

from generations.forms import shape_buttons
from providers.description import Choice, ModelDescription, Option, Options
from providers.options import InvalidValue, as_text, from_text
from providers.text import made_storable

PREFIX = "option."
_MAIN_ROLES = ("shape", "width", "height", "count")
_MAIN_WORDS = {"quality", "style", "duration", "resolution", "strength", "upscale", "voice"}
_ON_OR_OFF = (Choice(value=True, label="On"), Choice(value=False, label="Off"))
_MOST_SEGMENTS = 4
_LONGEST_SLIDER = 200


def typed_in(data: QueryDict) -> dict[str, str]:
    """A form's options as text. Ticked boxes of one list become its lines."""
    return {
        made_storable(name.removeprefix(PREFIX)): "\n".join(texts).replace("\r\n", "\n")
        for name, texts in data.lists()
        if name.startswith(PREFIX)
    } | {
        # A switch that is off sends nothing, so a second field says that it was there.
        key: "false"
        for key in map(made_storable, data.getlist("switch"))
        if PREFIX + key not in data
    }


def as_typed(model: ModelDescription, options: Options) -> dict[str, str]:
    """What one would type to get these options."""
    return {o.key: _text(o, options[o.key]) for o in model.options if o.key in options}


@dataclass(frozen=True)
class Pick:
    value: str
    label: str
    chosen: bool
    frame: shape_buttons.ShapeIcon | None = None


@dataclass(frozen=True)
class Field:
    option: Option
    id: str
    typed: str
    error: str
    changed: bool

    @property
    def name(self) -> str:
        return PREFIX + self.option.key

    @property
    def default(self) -> str:
        return _text(self.option, self.option.default)

    @property
    def value(self) -> str:
        """What the control shows: what was typed, or else the default."""
        return self.typed or self.default

    @property
    def widget(self) -> str:
        option = self.option
        if option.type == "boolean" and isinstance(option.default, bool):
            return "switch"
        if option.type == "list" and option.choices:
            return "boxes"
        if choices := self._choices:
            if option.role == "shape":
                return "frames"
            short = sum(len(choice.label) for choice in choices) <= 24
            return "segments" if short and len(choices) <= _MOST_SEGMENTS else "select"
        long = option.type == "text" and "prompt" in option.key
        return "lines" if long or option.type in ("list", "object") else "line"

    @property
    def picks(self) -> list[Pick]:
        option = self.option
        chosen = self.value.splitlines() if option.type == "list" else [self.value]
        chosen = [option.aliases.get(text, text) for text in chosen]
        picks = [
            Pick(as_text(c.value), c.label, as_text(c.value) in chosen, shape_buttons.icon_for(c))
            for c in self._choices or option.choices
        ]
        if option.type != "list" and all(pick.value != self.default for pick in picks):
            unchosen = not any(pick.chosen for pick in picks)
            picks.insert(0, Pick("", "Choose…" if option.required else "Auto", unchosen))
        return picks

    @property
    def wordy(self) -> bool:
        return any(len(choice.label) > 6 for choice in self.option.choices)

    @property
    def slider_step(self) -> float | None:
        """Set where the range is short enough to drag through."""
        option = self.option
        if option.minimum is None or option.maximum is None or option.role:
            return None
        span = option.maximum - option.minimum
        step = option.step or (1 if option.type == "integer" else 0.01 if span <= 2 else 0.1)
        return step if 0 < span / step <= _LONGEST_SLIDER else None

    @property
    def keypad(self) -> str:
        """For phones, whose number pads have no minus sign."""
        positive = self.option.minimum is not None and self.option.minimum >= 0
        pads = {"integer": "numeric", "number": "decimal"}
        return pads.get(self.option.type, "") if positive else ""

    @property
    def placeholder(self) -> str:
        if self.option.role == "seed" and not self.default:
            return "Random"
        samples = {"list": "One on each line", "object": '{"name": "value"}'}
        return self.default or self.option.placeholder or samples.get(self.option.type, "")

    @property
    def _choices(self) -> tuple[Choice, ...]:
        option = self.option
        if option.type == "boolean":
            return _ON_OR_OFF
        if option.type == "integer" and option.role == "count":
            counts = range(int(option.minimum or 1), int(option.maximum or 0) + 1)
            if len(counts[: _MOST_SEGMENTS + 1]) <= _MOST_SEGMENTS:
                return tuple(Choice(value=count, label=str(count)) for count in counts)
        return option.choices if option.type == "choice" else ()


class OptionForm:
    """`values` holds what is to be sent: all that is valid and is not the model's default."""

    def __init__(self, model: ModelDescription, typed: Mapping[str, str]) -> None:
        self.model, self.typed = model, typed
        self.values: Options = {}
        self.errors: dict[str, str] = {}
        for option in model.options:
            try:
                value = from_text(option, typed.get(option.key, ""))
            except InvalidValue as error:
                self.errors[option.key] = str(error)
                continue
            if value is not None and not _is_default(option, value):
                self.values[option.key] = value

    @property
    def main(self) -> list[Field]:
        fields = [field for field in self._fields if self._is_main(field.option)]
        return sorted(fields, key=lambda field: field.option.role not in _MAIN_ROLES[:3])

    @property
    def more(self) -> list[Field]:
        return [field for field in self._fields if not self._is_main(field.option)]

    @property
    def more_changed(self) -> int:
        return sum(field.changed or bool(field.error) for field in self.more)

    @property
    def shortcuts(self) -> list[shape_buttons.ShapeButton]:
        return shape_buttons.buttons_for(self.model, PREFIX)

    @property
    def _fields(self) -> list[Field]:
        return [
            Field(
                option,
                id=f"option-{position}",
                typed=self.typed.get(option.key, ""),
                error=self.errors.get(option.key, ""),
                changed=option.key in self.values,
            )
            for position, option in enumerate(self.model.options)
        ]

    def _is_main(self, option: Option) -> bool:
        needed = option.required and option.default is None
        named = not _MAIN_WORDS.isdisjoint(option.key.split("_")) and "output" not in option.key
        return needed or (named and option.type != "text") or option.role in _MAIN_ROLES


def _is_default(option: Option, value: JsonValue) -> bool:
    same_kind = isinstance(value, bool) == isinstance(option.default, bool)
    return (same_kind and value == option.default) or (
        option.type == "choice" and as_text(value) == _text(option, option.default)
    )


def _text(option: Option, value: JsonValue) -> str:
    if value is None:
        return ""
    if option.type == "list" and isinstance(value, list):
        return "\n".join(map(as_text, value))
    if option.type == "any" and isinstance(value, str):
        with suppress(ValueError, RecursionError):
            json.loads(value)
            # Without quotes it would be read back as a number or the like.
            return json.dumps(value, ensure_ascii=False)
    return as_text(value)
