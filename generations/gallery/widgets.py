from html import escape
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.safestring import SafeString


class QuickSelect(forms.Select):
    """Django's own renders two templates for each option, and a team may have 1,000 models."""

    def render(
        self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None
    ) -> SafeString:
        attributes = flatatt({"name": name} | self.build_attrs(self.attrs, attrs))
        return SafeString(f"<select{attributes}>{_options(self.choices, value or '')}</select>")


def _options(choices: Any, chosen: str) -> str:
    parts = []
    for value, label in choices:
        if isinstance(label, list):
            inside = _options(label, chosen)
            parts.append(f'<optgroup label="{escape(value)}">{inside}</optgroup>')
        else:
            selected = " selected" * (value == chosen)
            parts.append(f'<option value="{escape(value)}"{selected}>{escape(label)}</option>')
    return "".join(parts)
