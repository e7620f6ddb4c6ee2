"""A form with one field for each of a model's options. It draws itself."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import QueryDict
from pydantic import JsonValue

from generations.forms import shape_buttons
from generations.forms.base import StudioForm
from generations.forms.controls import PREFIX, Control, value_as_text
from providers.description import ModelDescription, Option, Options
from providers.options import InvalidValue, as_text, from_text
from providers.text import made_storable

__all__ = ["PREFIX", "OptionField", "OptionForm", "as_typed", "typed_in"]

_SIZE_ROLES = ("shape", "width", "height")
_MAIN_ROLES = (*_SIZE_ROLES, "count")
_MAIN_WORDS = {"quality", "style", "duration", "resolution", "strength", "upscale", "voice"}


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
    return {o.key: value_as_text(o, options[o.key]) for o in model.options if o.key in options}


class OptionField(forms.Field):
    """Cleans by the rules that the API and spreadsheets follow. The model's default is None."""

    def __init__(self, option: Option) -> None:
        # A missing option is reported when the request is checked, and not while it is typed.
        super().__init__(required=False, label=option.label, help_text=option.help)
        self.option = option

    def to_python(self, value: Any) -> JsonValue:
        try:
            cleaned = from_text(self.option, value or "")
        except InvalidValue as error:
            raise forms.ValidationError(str(error), code="invalid") from None
        return None if _is_default(self.option, cleaned) else cleaned


class OptionForm(StudioForm):
    """`values` holds what is to be sent: all that is valid and is not the model's default."""

    # It has a context of its own, because an option may have the name of any attribute.
    template_name = "forms/options.html"

    def __init__(self, model: ModelDescription, typed: Mapping[str, str]) -> None:
        super().__init__({PREFIX + key: text for key, text in typed.items()})
        self.model, self.typed = model, typed
        self.fields = {option.key: OptionField(option) for option in model.options}
        self.full_clean()
        self.values: Options = {k: v for k, v in self.cleaned_data.items() if v is not None}

    def add_prefix(self, field_name: str) -> str:
        return PREFIX + field_name

    def get_context(self) -> dict[str, Any]:
        return {
            "shape_buttons": self.shortcuts,
            "main": self.main,
            "more": self.more,
            "more_changed": self.more_changed,
        }

    @property
    def main(self) -> list[Control]:
        controls = [control for control in self._controls if _is_main(control.option)]
        return sorted(controls, key=lambda control: control.option.role not in _SIZE_ROLES)

    @property
    def more(self) -> list[Control]:
        """The rarer options, which are folded away."""
        return [control for control in self._controls if not _is_main(control.option)]

    @property
    def more_changed(self) -> int:
        return sum(control.changed or bool(control.error) for control in self.more)

    @property
    def shortcuts(self) -> list[shape_buttons.ShapeButton]:
        return shape_buttons.buttons_for(self.model, PREFIX)

    @property
    def _controls(self) -> list[Control]:
        return [
            Control(
                option,
                id=f"option-{position}",
                typed=self.typed.get(option.key, ""),
                error=str(self.errors.get(option.key, "")),
                changed=option.key in self.values,
            )
            for position, option in enumerate(self.model.options)
        ]


def _is_main(option: Option) -> bool:
    needed = option.required and option.default is None
    named = not _MAIN_WORDS.isdisjoint(option.key.split("_")) and "output" not in option.key
    return needed or (named and option.type != "text") or option.role in _MAIN_ROLES


def _is_default(option: Option, value: JsonValue) -> bool:
    same_kind = isinstance(value, bool) == isinstance(option.default, bool)
    return (same_kind and value == option.default) or (
        option.type == "choice" and as_text(value) == value_as_text(option, option.default)
    )
