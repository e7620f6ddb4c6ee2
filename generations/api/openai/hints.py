"""OpenAI's parameters that say what a caller would like. A model heeds those that it can."""

from contextlib import suppress

from pydantic import JsonValue

from providers.description import Option
from providers.description import options as option_rules
from providers.description.options import InvalidValue, as_text

_QUALITIES = ["low", "medium", "high", "xhigh", "max"]
# Any other value is meant for the model's own option, and is refused if it has none that fits.
_VALUES = {
    "background": ["opaque"],
    "complexity": ["low", "medium", "high"],
    "input_fidelity": ["low", "high"],
    "moderation": ["low"],
    "partial_images": ["0", "1", "2", "3"],
    "quality": ["standard", "hd", *_QUALITIES],
    "style": ["vivid", "natural"],
}


def is_hint(key: str, value: JsonValue, option: Option | None) -> bool:
    text = as_text(value)
    if text == "auto" and option and key not in _VALUES:
        with suppress(InvalidValue):
            option_rules.clean_value(option, value)
            return False
    return value is None or text == "auto" or text in _VALUES.get(key, ())


def heeded(key: str, value: JsonValue, option: Option | None) -> JsonValue:
    """The model's choice for a hint, or None. A quality is never raised: it costs money."""
    choices = {as_text(choice.value): choice.value for choice in option.choices} if option else {}
    wanted = [as_text(value)]
    level = "high" if value == "hd" else wanted[0]
    if key == "quality" and level in _QUALITIES:
        wanted += reversed(_QUALITIES[: _QUALITIES.index(level) + 1])
    return next((choices[text] for text in wanted if text in choices), None)
