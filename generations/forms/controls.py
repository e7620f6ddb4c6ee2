"""Which control suits an option, and what it shows. `forms/option.html` draws a Control."""

import json
from contextlib import suppress
from dataclasses import dataclass

from pydantic import JsonValue

from generations.forms import shape_buttons
from providers.description import Choice, Option
from providers.description.options import as_text

PREFIX = "option."
# Ends the name of the box that asks for null in place of an option's default.
NULL_SUFFIX = ".null"
_ON_OR_OFF = (Choice(value=True, label="On"), Choice(value=False, label="Off"))
_MOST_SEGMENTS = 4
_LONGEST_SLIDER = 200


@dataclass(frozen=True)
class ShownChoice:
    value: str
    label: str
    chosen: bool
    frame: shape_buttons.ShapeIcon | None = None


@dataclass(frozen=True)
class Control:
    """One option as it is drawn, with what was typed in it."""

    option: Option
    id: str
    typed: str
    error: str
    changed: bool
    # An object's members, or a list's rows.
    members: tuple["Control", ...] = ()
    null: bool = False
    # It means nothing until a LoRA is chosen.
    needs_lora: bool = False

    @property
    def name(self) -> str:
        return PREFIX + self.option.key

    @property
    def null_name(self) -> str:
        """The name of its box for null, if it has one. A shape or a count is calmer without."""
        offered = can_be_null(self.option) and (self.null or not self.option.role)
        return self.name + NULL_SUFFIX if offered else ""

    @property
    def has_errors(self) -> bool:
        return bool(self.error) or any(member.has_errors for member in self.members)

    @property
    def unfolded(self) -> bool:
        needed = self.option.required and self.option.default is None
        return needed or self.changed or self.has_errors

    @property
    def default(self) -> str:
        return value_as_text(self.option, self.option.default)

    @property
    def value(self) -> str:
        """What the control shows: what was typed, or else the default."""
        return self.typed or self.default

    @property
    def widget(self) -> str:
        option = self.option
        if self.members:
            return "rows" if option.type == "list" else "group"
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
    def picks(self) -> list[ShownChoice]:
        option = self.option
        chosen = self.value.splitlines() if option.type == "list" else [self.value]
        chosen = [option.aliases.get(text, text) for text in chosen]
        picks = [
            ShownChoice(
                as_text(c.value), c.label, as_text(c.value) in chosen, shape_buttons.icon_for(c)
            )
            for c in self._choices or option.choices
        ]
        if option.type != "list" and all(pick.value != self.default for pick in picks):
            unchosen = not any(pick.chosen for pick in picks)
            picks.insert(0, ShownChoice("", "Choose…" if option.required else "Auto", unchosen))
        return picks

    @property
    def wordy(self) -> bool:
        return any(len(choice.label) > 6 for choice in self.option.choices)

    @property
    def slider_step(self) -> float | None:
        """Set where the range is short enough to drag through."""
        option = self.option
        if (
            option.minimum is None
            or option.maximum is None
            or option.role not in ("", "lora_scale")
        ):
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


def can_be_null(option: Option) -> bool:
    """Without a default, an empty field says null already. A switch has two states."""
    return option.nullable and option.default not in (None, "", [], {}) and option.type != "boolean"


def value_as_text(option: Option, value: JsonValue) -> str:
    """What one would type to get this value."""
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
