"""The base of every form that changes something stored."""

from typing import Any

from django import forms
from django.core import signing
from django.http import QueryDict

_SHOWN = "shown"
_SALT = "shown values"

# A field's value as a browser sends it. A ticked box is ["on"], and anything empty is [].
_Sent = list[str]


def _as_sent(field: forms.Field, value: Any) -> _Sent:
    if isinstance(field, forms.BooleanField):
        return ["on"] if value else []
    value = field.prepare_value(value)
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each).replace("\r\n", "\n") for each in values if each not in (None, "")]


def _in_words(field: forms.Field, value: _Sent) -> str:
    if isinstance(field, forms.BooleanField):
        return "on" if value else "off"
    if isinstance(field, forms.MultipleChoiceField):
        return "another selection"
    labels = {str(key): label for key, label in getattr(field, "choices", ())}
    text = "".join(value)
    return f"“{label}”" if (label := labels.get(text, text)) else "empty"


class _ShownValues(forms.BoundField):
    form: "EditForm"

    def value(self) -> str:
        return signing.dumps(self.form.stored_values(), salt=_SALT, compress=True)


class _ShownField(forms.Field):
    widget = forms.HiddenInput
    bound_field_class = _ShownValues

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False


class EditForm(forms.Form):
    """Left open for any time, it undoes nothing that was saved meanwhile.

    The page carries the values that it was drawn with, in the hidden field `shown`. A field that
    still has its drawn value takes the stored one. One that was changed in both places is refused,
    once. The form's initial values must be the stored ones.
    """

    shown = _ShownField(required=False)

    def stored_values(self) -> dict[str, _Sent]:
        return {
            name: _as_sent(field, self[name].initial)
            for name, field in self.fields.items()
            if not (field.disabled or field.widget.is_hidden)
        }

    def full_clean(self) -> None:
        conflicts = self._take_newer_values() if self.is_bound else {}
        super().full_clean()
        getattr(self, "cleaned_data", {}).pop(_SHOWN, None)
        for name, stored in conflicts.items():
            now = _in_words(self.fields[name], stored)
            self.add_error(
                name, f"This became {now} while the page was open. Save again to replace that."
            )

    def _take_newer_values(self) -> dict[str, _Sent]:
        """Gives the stored values of the fields that were also changed here."""
        try:
            shown = signing.loads(self[_SHOWN].data or "", salt=_SALT)
        except signing.BadSignature:
            return {}
        assert isinstance(self.data, QueryDict)
        self.data = data = self.data.copy()
        conflicts = {}
        for name, stored in self.stored_values().items():
            drawn = sorted(shown.get(name, stored))
            if drawn == sorted(stored):
                continue
            field, bound = self.fields[name], self[name]
            if sorted(_as_sent(field, bound.data)) == drawn:
                # A model's form leaves alone a field that is missing, where this one is empty.
                many = isinstance(field, forms.MultipleChoiceField)
                data.setlist(bound.html_name, stored if stored or many else [""])
            elif field.has_changed(bound.initial, bound.data):
                conflicts[name] = stored
        return conflicts
