"""Reading the amounts of money that people type."""

import re
from decimal import Decimal
from typing import Any

from django import forms

from providers.money import IDR, LARGEST, PLACES, Money, plain

# "1,500" and "1.500" are one and a half in some countries, and fifteen hundred in the others.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3}|\.\d\d0)")
_NO_SEPARATORS = "Write it without thousands separators, such as 1500 or 12.50."


class TypedAmountField(forms.DecimalField):
    """A text box: a number box that holds `50-` is sent empty, which would mean no limit."""

    default_error_messages = {"invalid": "Enter an amount, such as 12.50."}

    def __init__(self, **kwargs: Any) -> None:
        kwargs = {"decimal_places": PLACES, "min_value": 0, "max_value": LARGEST, **kwargs}
        # A phone's decimal keypad has no minus sign.
        keypad = "decimal" if kwargs["min_value"] == 0 else "text"
        kwargs["widget"] = forms.TextInput({"inputmode": keypad, "autocomplete": "off"})
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = value.strip()
            if _GROUPED.fullmatch(value) or len(re.findall(r"[.,]", value)) > 1:
                raise forms.ValidationError(_NO_SEPARATORS)
            # In much of the world the keypad has a comma and no point.
            value = value.replace(",", ".")
        return super().to_python(value)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            return plain(value, 2 if value % 1 else 0)
        return value


def check_separators(money: Money, field: str) -> None:
    """Nobody counts thousandths of a rupiah, so three decimals are a thousands separator."""
    if money.currency == IDR and money.amount.as_tuple().exponent == -3:
        raise forms.ValidationError({field: "Write rupiah without thousands separators."})
