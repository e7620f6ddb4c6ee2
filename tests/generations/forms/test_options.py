from types import SimpleNamespace

import pytest
from django.http import QueryDict
from django.utils.http import urlencode

from generations.forms import options
from providers.description import Choice, ModelDescription, Option
from providers.models import ProviderModel
from tests.support.composer import form_in

COLOURS = tuple(Choice(value=name, label=name) for name in ("red", "green", "blue"))
MORE_COLOURS = tuple(Choice(value=name, label=name) for name in ("cyan", "magenta", "yellow"))


def sent_back(model, typed):
    html = options.OptionForm(model, typed).render()
    _, sent = form_in(SimpleNamespace(text=f"<form>{html}</form>"), "")
    return options.OptionForm(model, options.typed_in(QueryDict(urlencode(sent, doseq=True))))


@pytest.mark.parametrize(
    ("details", "value"),
    [
        ({"type": "boolean"}, False),
        ({"type": "boolean", "default": True}, False),
        ({"type": "boolean", "default": False}, True),
        ({"type": "integer", "default": 4, "minimum": 0, "maximum": 9}, 0),
        ({"type": "integer", "role": "count", "default": 1, "maximum": 4}, 3),
        ({"type": "number", "default": 1}, 1234.5),
        ({"type": "choice", "choices": COLOURS}, "green"),
        ({"type": "choice", "choices": COLOURS + MORE_COLOURS, "default": "red"}, "blue"),
        ({"type": "list", "choices": COLOURS}, ["red", "blue"]),
        ({"type": "list"}, ["one, two", "three"]),
        ({"type": "object"}, {"a": ["</textarea>"]}),
        ({"type": "text"}, '"<b>" & más'),
        ({"type": "any"}, "1e999"),
        ({"type": "any"}, [1, None]),
    ],
)
def test_a_value_comes_back_from_its_field_unchanged(details, value):
    option = Option(key="it", label="It", **details)
    model = ModelDescription(id="m", name="M", kind="image", options=(option,))
    assert sent_back(model, options.as_typed(model, {"it": value})).values == {"it": value}


def test_an_untouched_form_of_any_model_holds_no_option(team):
    team.connect("pluragen", "imaginer", "pixazo", "kyma", "flora")
    for model in ProviderModel.objects.all():
        form = sent_back(model.description, {})
        assert (model.slug, form.values, form.errors) == (model.slug, {}, {})
