"""A form with one field for each of a model's options. It draws itself."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import QueryDict
from pydantic import JsonValue

from generations.forms import nested, shape_buttons
from generations.forms.base import CheckboxField, StudioForm
from generations.forms.controls import NULL_SUFFIX, PREFIX, Control, can_be_null, value_as_text
from providers.database.text import made_storable
from providers.description import ModelDescription, Option, Options
from providers.description.options import InvalidValue, as_text, clean_value, from_text

__all__ = ["PREFIX", "OptionField", "OptionForm", "as_typed", "typed_in"]

_SIZE_ROLES = ("shape", "width", "height")
_MAIN_ROLES = (*_SIZE_ROLES, "count", "duration", "resolution")
_MAIN_KEYS = ("voice", "scale_factor")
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
    typed: dict[str, str] = {}
    for option in model.options:
        if option.key in options:
            typed |= nested.spread(option, options[option.key], option.key)
    return typed


class OptionField(forms.Field):
    """Cleans by the rules that the API and spreadsheets follow."""

    def __init__(self, option: Option) -> None:
        # A missing option is reported when the request is checked, and not while it is typed.
        super().__init__(required=False, label=option.label, help_text=option.help)
        self.option = option

    def to_python(self, value: Any) -> JsonValue:
        try:
            return from_text(self.option, value or "")
        except InvalidValue as error:
            raise forms.ValidationError(str(error), code="invalid") from None


class OptionForm(StudioForm):
    """`values` holds what is to be sent: all that is valid and is not the model's default."""

    # It has a context of its own, because an option may have the name of any attribute.
    template_name = "forms/options.html"

    def __init__(self, model: ModelDescription, typed: Mapping[str, str]) -> None:
        super().__init__({PREFIX + key: text for key, text in typed.items()})
        self.model, self.typed = model, typed
        self._trees = [nested.tree(option, typed) for option in model.options]
        for option in (node.option for tree in self._trees for node in tree.walk()):
            self.fields[option.key] = OptionField(option)
            if can_be_null(option):
                self.fields[option.key + NULL_SUFFIX] = CheckboxField()
        self.full_clean()
        self.values: Options = dict(self.cleaned_data)

    def clean(self) -> Options:
        """The value of each of the model's options, put together from its fields."""
        values: Options = {}
        for tree in self._trees:
            option = tree.option
            if self.cleaned_data.get(option.key + NULL_SUFFIX):
                values[option.key] = None
            elif not any(node.option.key in self.errors for node in tree.walk()):
                try:
                    value = tree.gather(self.cleaned_data)
                    if tree.children and value is not None:
                        value = clean_value(option, value)
                except InvalidValue as error:
                    self.add_error(option.key, str(error))
                    continue
                value = nested.from_defaults(option) if value is None else value
                if value is not None and not _is_default(option, value):
                    values[option.key] = value
        return values

    def add_prefix(self, field_name: str) -> str:
        return PREFIX + field_name

    def get_context(self) -> dict[str, Any]:
        return {
            "shape_buttons": self.shortcuts,
            "wordy_shapes": self.wordy_shapes,
            "main": self.main,
            "more": self.more,
            "more_changed": self.more_changed,
        }

    @property
    def main(self) -> list[Control]:
        """A LoRA's strength comes first, to stand under its LoRA, and then the size."""
        controls = [control for control in self._controls if _is_main(control)]
        return sorted(controls, key=lambda c: (not c.needs_lora, c.option.role not in _SIZE_ROLES))

    @property
    def more(self) -> list[Control]:
        """The rarer options, which are folded away."""
        controls = [control for control in self._controls if not _is_main(control)]
        return sorted(controls, key=lambda control: bool(control.members))

    @property
    def more_changed(self) -> int:
        return sum(control.changed or control.has_errors for control in self.more)

    @property
    def sizes(self) -> list[Control]:
        """What opens from the prompt bar's chip for the shape."""
        return [control for control in self._controls if control.option.role in _SIZE_ROLES]

    @property
    def rest(self) -> list[Control]:
        """The others. The bar's own count stands in for a model's, unless that is set."""
        return [
            control
            for control in self.main + self.more
            if control.option.role not in _SIZE_ROLES
            and (control.option.role != "count" or control.changed or control.has_errors)
        ]

    @property
    def sizes_refused(self) -> bool:
        return any(control.has_errors for control in self.sizes)

    @property
    def rest_refused(self) -> bool:
        return any(control.has_errors for control in self.rest)

    @property
    def rest_changed(self) -> list[str]:
        return [control.option.label for control in self.rest if control.changed]

    @property
    def wordy_shapes(self) -> bool:
        return any(len(word) > 8 for each in self.shortcuts for word in each.label.split())

    @property
    def shortcuts(self) -> list[shape_buttons.ShapeButton]:
        return shape_buttons.buttons_for(self.model, PREFIX)

    @property
    def _controls(self) -> list[Control]:
        return [self._control(tree, f"option-{n}") for n, tree in enumerate(self._trees)]

    def _control(self, node: nested.Node, id: str) -> Control:
        option = node.option
        members = tuple(self._control(child, f"{id}-m{n}") for n, child in enumerate(node.children))
        typed = self.typed.get(option.key, "")
        filled = node.name != option.key and bool(typed.strip())
        takes_lora = any(slot.role == "lora" for slot in self.model.inputs)
        return Control(
            option,
            id=id,
            typed=typed,
            error=str(self.errors.get(option.key, "")),
            changed=option.key in self.values or filled or any(m.changed for m in members),
            members=members,
            null=option.key in self.values and self.values[option.key] is None,
            needs_lora=option.role == "lora_scale" and takes_lora,
        )


def _is_main(control: Control) -> bool:
    option = control.option
    needed = option.required and option.default is None and not option.nullable
    if needed or control.needs_lora or option.key in _MAIN_KEYS:
        return True
    named = not _MAIN_WORDS.isdisjoint(option.key.split("_")) and "output" not in option.key
    simple = option.type not in ("text", "list", "object", "any")
    return (named and simple) or option.role in _MAIN_ROLES


def _is_default(option: Option, value: JsonValue) -> bool:
    same_kind = isinstance(value, bool) == isinstance(option.default, bool)
    return (same_kind and value == option.default) or (
        option.type == "choice" and as_text(value) == value_as_text(option, option.default)
    )
