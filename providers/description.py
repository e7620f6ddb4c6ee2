"""The neutral description of a model. Forms, validation, prices and the API all follow it."""

from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, ConfigDict, JsonValue

from providers.money import Money

Options = dict[str, JsonValue]
Kind = Literal["image", "video", "audio", "text", "file"]
Purpose = Literal["create", "edit", "fill", "upscale", "remove_background", "restore", "train"]
OptionType = Literal["choice", "integer", "number", "boolean", "text", "list", "object", "any"]

IMAGE_TYPES = ("image/png", "image/jpeg", "image/webp")


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Choice(Frozen):
    value: str | bool | int | float
    label: str
    # On a shape option: width over height, where the value means a fixed shape.
    ratio: float | None = None


class Option(Frozen):
    """One of a model's settings, under the provider's own field name.

    `list` holds strings, `object` is a JSON object, and `any` is a type that Studio has not met:
    it gets a plain field and is passed on as given.
    """

    key: str
    type: OptionType
    label: str
    # What the provider uses when the option is left out. Studio sends it only if `required`.
    default: JsonValue = None
    required: bool = False
    # The allowed values of a `choice` or `list`; for any other type, suggestions.
    choices: tuple[Choice, ...] = ()
    # Other spellings that the provider accepts for a choice, mapped to its value.
    aliases: dict[str, str] = {}
    # A regular expression that the whole of a `text` value must match.
    pattern: str = ""
    minimum: float | None = None
    maximum: float | None = None
    step: float | None = None
    help: str = ""
    placeholder: str = ""
    # What the option means to Studio. A `count` multiplies the price.
    role: Literal["", "shape", "width", "height", "seed", "count"] = ""
    # The only members that an `object` may have. With none, it may have any.
    properties: tuple["Option", ...] = ()


class Input(Frozen):
    """A named slot for files."""

    key: str
    label: str
    min: int = 0
    max: int = 1
    media_types: tuple[str, ...] = IMAGE_TYPES
    max_bytes: int | None = None
    # A `mask` is white where the picture changes. A `dataset` is one zip, or pictures to zip.
    role: Literal["reference", "mask", "dataset"] = "reference"
    # The provider takes a list here, even where `max` is 1.
    as_list: bool = False


class ModelDescription(Frozen):
    id: str  # The provider's own id; Studio's is `provider/id`.
    name: str
    kind: Kind
    purpose: Purpose = "create"
    summary: str = ""
    prompt: Literal["required", "optional", "ignored"] = "required"
    prompt_max: int | None = None
    inputs: tuple[Input, ...] = ()
    # Limits on the files of all slots together.
    min_files: int = 0
    max_files: int | None = None
    options: tuple[Option, ...] = ()
    # The listed price of one output, and what each megapixel past the first adds to it.
    price: Money | None = None
    extra_megapixel_price: Decimal | None = None
    typical_seconds: float | None = None

    def option_for(self, role: str) -> Option | None:
        return next((option for option in self.options if option.role == role), None)

    def input_named(self, key: str) -> Input | None:
        return next((slot for slot in self.inputs if slot.key == key), None)
