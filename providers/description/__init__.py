"""The neutral description of a model. Forms, validation, prices and the API all follow it."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from providers.money import Money

Options = dict[str, JsonValue]
Kind = Literal["image", "video", "audio", "text", "file"]
Purpose = Literal[
    "create", "edit", "fill", "upscale", "remove_background", "restore", "train",
    "speak", "transcribe", "describe",
]  # fmt: skip
Task = Literal[
    "make", "edit", "fill", "upscale", "remove_background", "restore",
    "video", "sound", "speech", "transcribe", "text", "vision", "train", "other",
]  # fmt: skip
Role = Literal[
    "", "shape", "width", "height", "seed", "count",
    "duration", "resolution", "max_tokens", "lora_scale",
]  # fmt: skip
Unit = Literal["output", "megapixel", "second", "character", "token"]
OptionType = Literal["choice", "integer", "number", "boolean", "text", "list", "object", "any"]

IMAGE_TYPES = ("image/png", "image/jpeg", "image/webp")
LORA_TYPES = ("application/x-safetensors",)

_STATED_FOR = {
    "output": (1, ""),
    "character": (1000, " for 1,000 characters"),
    "token": (1_000_000, " for a million tokens"),
}

# In the order in which to show them.
TASKS: dict[Task, str] = {
    "make": "Make pictures",
    "edit": "Edit",
    "fill": "Fill",
    "upscale": "Upscale",
    "remove_background": "Remove background",
    "restore": "Restore",
    "video": "Video",
    "sound": "Sound and music",
    "speech": "Speech",
    "transcribe": "Transcribe",
    "text": "Text",
    "vision": "Read pictures",
    "train": "Train",
    "other": "Other",
}


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Choice(Frozen):
    value: str | bool | int | float
    label: str
    # On a shape option: width over height, where the value means a fixed shape.
    ratio: float | None = None


class Option(Frozen):
    """One of a model's settings, under the provider's own field name.

    `list` holds strings unless it has `items`, and `object` is a JSON object. `any` gets a plain
    field, and is passed on as given unless it has `alternatives`.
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
    # What the option means to Studio. A `count` multiplies the price. A `duration` is in seconds
    # (8, "8" or "8s"), and a `resolution` is such as "2K", "720p" or a number of megapixels.
    role: Role = ""
    # The only members that an `object` may have. With none, it may have any.
    # On a `text` shape, they are the width and height that "1024x768" is sent as.
    properties: tuple["Option", ...] = ()
    # What each entry of a `list` is. Its key is not used.
    items: "Option | None" = None
    # An `any` must fit one of these. Their keys are not used.
    alternatives: tuple["Option", ...] = ()
    # Null is a value, which is sent where leaving the option out would mean its default.
    nullable: bool = False
    # Characters of a `text`, or entries of a `list`.
    min_length: int | None = None
    max_length: int | None = None
    # The bound itself is not allowed.
    excludes_minimum: bool = False
    excludes_maximum: bool = False


class Input(Frozen):
    """A named slot for files."""

    key: str
    label: str
    min: int = 0
    max: int = 1
    media_types: tuple[str, ...] = IMAGE_TYPES
    max_bytes: int | None = None
    # A `mask` is white where the picture changes. A `dataset` is one zip, or pictures to zip.
    # A `lora` takes `LORA_TYPES`.
    role: Literal["reference", "mask", "dataset", "lora"] = "reference"
    # The provider takes a list here, even where `max` is 1.
    as_list: bool = False
    # How the provider wants a mask to mark what changes. Studio converts it before sending.
    marks: Literal["white", "black", "transparent"] = "white"
    # The provider's field, where that is not `key`, under the objects that hold it.
    path: tuple[str, ...] = ()
    # The provider takes each file as an object, with the file under this name.
    member: str = ""


class Rate(Frozen):
    """A price for `per` units. `providers.pricing` works out how many a request needs."""

    price: Money
    unit: Unit = "output"
    per: int = Field(default=1, gt=0)
    # The options under which it holds. Of one part's rates, the one that matches most wins.
    when: Options = {}
    # The parts add up. Characters are always the prompt's; a `prompt` token is one sent.
    part: Literal["output", "prompt", "extra"] = "output"
    # The units of one output, where the options do not say: a picture's tokens, a fixed length.
    quantity: Decimal | None = None

    def __str__(self) -> str:
        """Such as "$0.05 a second". Tiny prices are for as many units as providers state."""
        count, words = _STATED_FOR.get(self.unit, (1, f" a {self.unit}"))
        times = (self.quantity or count) if self.unit == "output" else count
        return f"{Money(self.price.amount * times / self.per, self.price.currency)}{words}"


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
    # Prices with units. Where none of the `output` part matches the options, `price` holds.
    rates: tuple[Rate, ...] = ()
    # The provider's field for the prompt, for an adapter that reads it from a schema.
    prompt_key: str = "prompt"
    # Fields that every request carries, and that members do not see.
    fixed: Options = {}
    # The version to run, at a provider that has them.
    version: str = ""
    # Its provider means to withdraw it, and may have said when. A date implies the first.
    deprecated: bool = False
    shutdown_date: date | None = None

    @property
    def task(self) -> Task:
        """What people come to the model for. It follows from `kind` and `purpose`."""
        match self.kind, self.purpose:
            case _, "train":
                return "train"
            case "video", _:
                return "video"
            case "audio", purpose:
                return "speech" if purpose == "speak" else "sound"
            case "text", "transcribe":
                return "transcribe"
            case "text", purpose:
                return "vision" if purpose == "describe" else "text"
            case "image", "edit" | "fill" | "upscale" | "remove_background" | "restore" as purpose:
                return purpose
            case "image", _:
                return "make"
        return "other"

    @property
    def is_ending(self) -> bool:
        return self.deprecated or self.shutdown_date is not None

    def option_for(self, role: str) -> Option | None:
        return next((option for option in self.options if option.role == role), None)

    def input_named(self, key: str) -> Input | None:
        return next((slot for slot in self.inputs if slot.key == key), None)
