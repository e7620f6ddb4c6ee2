import pytest
from django import forms
from pytest_django.asserts import assertHTMLEqual

from generations.gallery.widgets import QuickSelect

CHOICES = [("", "Any"), ('a"b', "<i>A</i> & B"), ('"Group" <b>', [("c", "C"), ("d", "D's")])]


@pytest.mark.parametrize("value", ["", 'a"b', "d", "<unknown>"])
def test_the_quick_select_draws_what_djangos_own_does(value):
    ours, theirs = (
        widget({"class": "x"}, CHOICES).render("model", value, {"aria-invalid": "true"})
        for widget in (QuickSelect, forms.Select)
    )
    assertHTMLEqual(ours, theirs)
