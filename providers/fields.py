"""A database field for amounts. SQLite would keep and add a DecimalField as floats."""

from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from providers.forms.typed_amounts import TypedAmountField
from providers.money import PLACES, plain, rounded

if TYPE_CHECKING:
    _Field = models.Field[Any, Any]
else:
    _Field = models.Field


class AmountField(_Field):
    """A Decimal, stored as a whole number of hundred-millionths so that sums are exact."""

    empty_strings_allowed = False

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, *_: object) -> Decimal | None:
        return None if value is None else Decimal(plain(Decimal(value).scaleb(-PLACES)))

    def to_python(self, value: object) -> Decimal | None:
        try:
            return None if value is None else Decimal(str(value))
        except InvalidOperation:
            raise ValidationError("Enter an amount, such as 12.50.") from None

    def get_prep_value(self, value: object) -> int | None:
        amount = self.to_python(value)
        return None if amount is None else int(rounded(amount).scaleb(PLACES))

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        defaults: dict[str, Any] = {"form_class": TypedAmountField}
        return super().formfield(*args, **defaults | kwargs)
