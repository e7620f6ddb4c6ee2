from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from providers.forms.typed_amounts import TypedAmountField


def test_an_amount_is_read_with_a_point_or_a_comma():
    read = {" 50 ": "50", "12,50": "12.5", "0,125": "0.125", "0.040": "0.04", "1.125": "1.125"}
    for typed, meant in read.items():
        assert TypedAmountField().clean(typed) == Decimal(meant), typed


def test_what_could_mean_another_amount_is_refused():
    for typed in ("1,500", "1.500", "200.000", "1.000.000", "1,000.50", "1.000,50"):
        with pytest.raises(ValidationError, match="thousands separators"):
            TypedAmountField().clean(typed)
    for typed in ("50-", "5 0", "$", "NaN", "Infinity"):
        with pytest.raises(ValidationError, match="Enter an amount"):
            TypedAmountField(required=False).clean(typed)


def test_a_stored_amount_is_shown_so_that_it_reads_back():
    field = TypedAmountField()
    for stored in map(Decimal, ("50.0000", "1.500", "200.000", "1E+3", "0.00000001")):
        assert field.clean(field.prepare_value(stored)) == stored
