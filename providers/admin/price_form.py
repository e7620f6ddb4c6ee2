"""A model's prices, with a field for each option that a price can depend on."""

import json
from decimal import Decimal
from typing import Any, ClassVar

from django import forms

from providers.description import Option, Options, options
from providers.forms.edit_form import EditForm
from providers.forms.typed_amounts import check_separators
from providers.models import Price, ProviderModel
from providers.money import IDR, USD, Money

# Far past any real price, and small enough that a large batch cannot overflow the ledger.
DEAREST = {USD: Decimal(10_000), IDR: Decimal(100_000_000)}


def check_amount(money: Money, most: Decimal) -> None:
    if abs(money.amount) > most:
        raise forms.ValidationError({"amount": f"Use at most {Money(most, money.currency)}."})
    check_separators(money, "amount")


class PriceForm(EditForm, forms.ModelForm[Price]):
    conditions: ClassVar[dict[str, Option]] = {}

    class Meta:
        model = Price
        fields = ["amount", "currency", "unit"]
        labels = {"amount": "Price"}
        help_texts = {"amount": "Enter 0 for a model that costs nothing."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, option in self.conditions.items():
            if option.key in self.instance.options:
                text = self.initial[name] = options.as_text(self.instance.options[option.key])
                widget = self.fields[name].widget
                # A choice that the provider has dropped must not silently turn into "Any".
                if isinstance(widget, forms.Select) and text not in _choices(option):
                    widget.choices = [*_choices(option).items(), (text, f"{text} (withdrawn)")]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        chosen: Options = dict(self.instance.options)
        for name, option in self.conditions.items():
            if name in self.changed_data and name in data:
                try:
                    chosen[option.key] = options.from_text(option, data[name])
                except options.InvalidValue as error:
                    self.add_error(name, str(error))
        self.instance.options = {key: value for key, value in chosen.items() if value is not None}
        if "amount" in data and "currency" in data:
            check_amount(Money(data["amount"], data["currency"]), DEAREST[data["currency"]])
        return data

    def clean_unit(self) -> str:
        return str(self.cleaned_data["unit"] or self.instance.unit)


class PriceFormSet(forms.BaseInlineFormSet[Price, ProviderModel, forms.ModelForm[Price]]):
    def clean(self) -> None:
        super().clean()
        if any("id" in form.errors for form in self.initial_forms):
            raise forms.ValidationError("A price was deleted while this page was open. Reload it.")
        shown = {form.instance.pk for form in self.initial_forms}
        newer = [price for price in self.get_queryset() if price.pk not in shown]
        prices = [
            form.instance
            for form in self.forms
            if form.is_valid() and form.cleaned_data and not form.cleaned_data.get("DELETE")
        ]
        conditions = [json.dumps(price.options, sort_keys=True) for price in prices]
        for price in newer:
            if json.dumps(price.options, sort_keys=True) in conditions:
                raise forms.ValidationError(
                    f"A price of {price} for the same options was saved while this page was open. "
                    "Reload it to change that one."
                )
        if len(set(conditions)) < len(conditions):
            raise forms.ValidationError("Two prices are for the same options. Keep one of them.")


def form_for(model: ProviderModel) -> type[PriceForm]:
    conditions = {
        f"option_{option.key}": option
        for option in model.description.options
        if _can_price_by(model, option)
    }
    fields: dict[str, forms.Field] = {name: _field(option) for name, option in conditions.items()}
    fields["currency"] = forms.ChoiceField(
        choices=[(currency, currency) for currency in DEAREST], initial=model.adapter_class.currency
    )
    fields["unit"] = forms.ChoiceField(
        label="For", choices=_units(model), initial="output", required=False
    )
    return type("PriceForm", (PriceForm,), {"conditions": conditions, **fields})


def _units(model: ProviderModel) -> list[tuple[str, str]]:
    """Those that Studio can count for this model, and any that a price has already."""
    description = model.description
    usable = {price.unit for price in model.prices.all()}
    usable |= {rate.unit for rate in description.rates if rate.quantity}
    if description.option_for("duration"):
        usable.add("second")
    if description.kind == "image" and any(map(description.option_for, ("shape", "width"))):
        usable.add("megapixel")
    if description.kind in ("audio", "text") and description.prompt != "ignored":
        usable.add("character")
    if description.kind == "text":
        usable.add("token")
    return [(unit, label) for unit, label in Price.UNITS.items() if unit in {"output", *usable}]


def _can_price_by(model: ProviderModel, option: Option) -> bool:
    if option.role == "count":
        # Where each output is a job of its own, every job has a count of one.
        return len(model.adapter_class.split({option.key: 2})) == 1
    if option.type == "text":
        return bool(option.choices or option.pattern)
    return option.role != "seed" and option.type not in ("list", "object")


def _field(option: Option) -> forms.CharField:
    widget: forms.Widget = forms.TextInput({"placeholder": "Any"})
    if option.type in ("choice", "boolean"):
        widget = forms.Select(choices=list(_choices(option).items()))
    return forms.CharField(label=option.label, required=False, max_length=200, widget=widget)


def _choices(option: Option) -> dict[str, str]:
    if option.type == "boolean":
        return {"": "Any", "true": "On", "false": "Off"}
    return {"": "Any"} | {options.as_text(choice.value): choice.label for choice in option.choices}
