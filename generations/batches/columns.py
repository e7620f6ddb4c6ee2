"""What a spreadsheet's model and option cells mean to the models on offer."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from pydantic import JsonValue

from generations.batches.readers import cell_errors
from generations.forms.fitting import fit_shape
from providers.description import ModelDescription, Option, Options
from providers.description.options import InvalidValue, as_text, from_text
from providers.description.shapes import Shape, shape_of
from providers.models import ANY, ProviderModel

_SHAPE_COLUMNS = {"shape", "size", "imagesize", "dimensions", "aspect", "ratio", "aspectratio"}
_SHAPE_WORDS = {"square": Shape(1), "landscape": Shape(3 / 2), "portrait": Shape(2 / 3)}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECIMAL_COMMA = re.compile(r"([+-]?(?:\d*|\d{1,3}(?:\.\d{3})+)),(\d+(?:[Ee][+-]?\d+)?)")
_SIDES = ("width", "height")


class UnknownModel(Exception):
    pass


class ModelNames:
    """Finds a model by its id, its provider's own id, its name, or its name with its provider.

    A name that several providers of one family share means that family. An admin's alias answers
    for a name that fits no model, or several.
    """

    def __init__(
        self,
        models: Iterable[ProviderModel],
        usual: ProviderModel,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self._usual, self._aliases = usual, aliases or {}
        self._by_slug = {model.slug.casefold(): model for model in models}
        self._by_name: dict[str, list[ProviderModel]] = defaultdict(list)
        for model in (model for model in self._by_slug.values() if not model.routes):
            name, provider = model.name, model.provider_name
            for spelling in {
                _plain(n) for n in (name, model.remote_id, name + provider, provider + name)
            }:
                self._by_name[spelling].append(model)

    def find(self, text: str) -> ProviderModel:
        if not text:
            return self._usual
        if model := self._by_slug.get(text.casefold()):
            return model
        found = self._by_name.get(_plain(text), [])
        if self._usual in found:
            return self._usual
        if len(found) != 1 and (target := self._aliases.get(text.lower())):
            found = [model] if (model := self._by_slug.get(target.casefold())) else []
        if len(found) > 1 and len({model.family for model in found}) == 1:
            found = [family] if (family := self._by_slug.get(ANY + found[0].family)) else found
        if len(found) > 1:
            slugs = ", ".join(model.slug for model in found)
            raise UnknownModel(f"“{text[:80]}” fits several models. Use one of: {slugs}.")
        if not found:
            raise UnknownModel(
                f"No available model is called “{text[:80]}”. Use a name or id from Models."
            )
        return found[0]


@dataclass
class RowSettings:
    options: Options = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    # Columns that are filled in, and that this model has no use for.
    unused: list[str] = field(default_factory=list)


class Columns:
    """A table's columns, as one model reads them."""

    def __init__(self, model: ModelDescription, headers: Iterable[str]) -> None:
        self.model = model
        named = {_plain(o.label): o for o in model.options} | {
            _plain(o.key): o for o in model.options
        }
        plain = {header: _plain(re.sub(r"\(.*?\)", "", header[:200])) for header in headers}
        self._options = {
            header: option
            for header, name in plain.items()
            if (option := named.get(_plain(header)) or named.get(name))
        }
        self._shapes = [header for header, name in plain.items() if name in _SHAPE_COLUMNS]
        spare = {name: header for header, name in plain.items() if header not in self._options}
        sides = [spare[side] for side in _SIDES if side in spare]
        self._sides = sides if len(sides) == len(_SIDES) else []
        self._fitted: dict[Shape, tuple[Options, str]] = {}

    @property
    def used(self) -> set[str]:
        return {*self._options, *self._shapes, *self._sides}

    def read(self, cells: Mapping[str, str], shape: Shape | None) -> RowSettings:
        """`shape` is the one to come near if the row names none."""
        reading = RowSettings()
        for header, text in cells.items():
            if not text or header in self._sides:
                continue
            try:
                if header in self._shapes:
                    shape = self._read_shape(header, text, reading) or shape
                elif option := self._options.get(header):
                    reading.options[option.key] = _value(option, text)
                else:
                    reading.unused.append(header)
            except InvalidValue as error:
                reading.errors.append(f"{header[:80]}: {error}")
        if any(sides := [cells[header] for header in self._sides]):
            shape = Shape.parse("x".join(sides))
            if shape is None:
                reading.errors.append("Give both the width and the height, as whole numbers.")
        own_shape = self.model.option_for("shape")
        if shape and not (own_shape and own_shape.key in reading.options):
            if shape not in self._fitted:
                self._fitted[shape] = fit_shape(self.model, shape)
            options, note = self._fitted[shape]
            reading.options = options | reading.options
            reading.notes += [note] if note else []
        return reading

    def _read_shape(self, header: str, text: str, reading: RowSettings) -> Shape | None:
        """Take one of the model's own values as it is, or else give the shape that is meant."""
        if option := self._options.get(header) or self.model.option_for("shape"):
            with suppress(InvalidValue):
                own = {option.key: _value(option, text)}
                word = None if header == option.key else _SHAPE_WORDS.get(text.casefold())
                # fal's own `square` is a quarter of the picture that 1:1 buys for the same price.
                if word and word == shape_of(self.model, own):
                    return word
                reading.options |= own
                return None
        ratio = re.sub(r",(?=\d\d?\b)", ".", re.sub("[*/]", ":", text))
        if shape := _SHAPE_WORDS.get(text.casefold()) or Shape.parse(ratio):
            return shape
        raise InvalidValue(f"“{text[:80]}” is not a shape. Write one such as 16:9 or 1024x768.")


def _value(option: Option, text: str) -> JsonValue:
    """A choice may be written by its label, in any case, and a number as a spreadsheet shows it."""
    if option.type in ("integer", "number"):
        text = unicodedata.normalize("NFKC", text)
    if option.role == "seed" and cell_errors.is_rounded(text):
        raise InvalidValue(
            f"The spreadsheet rounded this seed to {text[:30]}. "
            "Format the column as text, and enter the seed again."
        )
    if option.type == "number":
        text = _with_decimal_point(option, text)
    if option.type == "integer" and _THOUSANDS.fullmatch(text):
        text = re.sub("[.,]", "", text)
    try:
        return from_text(option, text)
    except InvalidValue:
        for choice in option.choices:
            if text.casefold() in (choice.label.casefold(), as_text(choice.value).casefold()):
                return from_text(option, as_text(choice.value))
        raise


def _with_decimal_point(option: Option, text: str) -> str:
    if not (match := _DECIMAL_COMMA.fullmatch(text)):
        return text
    # 1,250 is a decimal only where 1250 is out of range.
    if _THOUSANDS.fullmatch(text) and (
        option.maximum is None or int(text.replace(",", "")) <= option.maximum
    ):
        raise InvalidValue(
            f"{text} can be read in two ways. "
            f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
        )
    return f"{match[1].replace('.', '')}.{match[2]}"


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name[:300]).casefold())
