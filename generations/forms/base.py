"""The base of the composer's, the comparison's and the batch's forms."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.forms.utils import ErrorList

from providers.database.text import made_storable


class ErrorText(ErrorList):
    """A field's errors. It prints, compares and is searched as their plain text."""

    def __str__(self) -> str:  # type: ignore[override]
        return " ".join(map(str, self))

    def __eq__(self, other: object) -> bool:
        return str(self) == other if isinstance(other, str) else super().__eq__(other)

    def __contains__(self, part: object) -> bool:
        return isinstance(part, str) and part in str(self)


class TextField(forms.Field):
    """Keeps all that was typed, even a NUL, so that a refusal can name it and lose nothing."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def to_python(self, value: Any) -> str:
        return str(value or "").replace("\r\n", "\n")


class NameField(TextField):
    """An id or a name, safe to look up in any database."""

    def to_python(self, value: Any) -> str:
        return made_storable(super().to_python(value))


class _Checkbox(forms.CheckboxInput):
    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        # Django reads a bare `?private` as unticked, which would publish the work.
        return name in data and data[name] is not False


class CheckboxField(forms.BooleanField):
    def __init__(self) -> None:
        super().__init__(required=False, widget=_Checkbox)


class StudioForm(forms.Form):
    """Always bound: these pages are drawn again from what was typed, right or wrong."""

    default_renderer = TemplatesSetting

    def __init__(self, data: Mapping[str, Any]) -> None:
        super().__init__(data, error_class=ErrorText)


class RequestForm(StudioForm):
    """The fields of every page that asks a model for something.

    A subclass may keep a field's cleaned value under the field's name, hence `Any`. In a template
    that name is still the field, as on any Django form.
    """

    prompt: Any = TextField()
    shape: Any = NameField()
    private: Any = CheckboxField()
    project: Any = NameField()
