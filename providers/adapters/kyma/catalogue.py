"""Kyma's image models, at their listed prices."""

from decimal import Decimal

from providers.adapters.descriptions import shapes
from providers.description import Input, ModelDescription, Option
from providers.money import Money

RATIOS = ("auto", "1:1", "16:9", "9:16", "4:3", "3:4", "21:9")

SIZE = Option(
    key="size",
    type="text",
    label="Shape",
    choices=shapes(*RATIOS),
    pattern=r"auto|[1-9][0-9]{1,4}x[1-9][0-9]{1,4}|[1-9][0-9]?:[1-9][0-9]?",
    placeholder="16:9 or 1024x1024",
    help="A ratio such as 16:9, or pixels such as 1024x1024. Kyma maps it to a shape that it has.",
    role="shape",
)
SIZE_BY_AREA = SIZE.model_copy(
    update={
        "label": "Size",
        "choices": shapes(*RATIOS, "1024x1024", "1920x1080", "1080x1920", "2048x2048"),
        "help": "A ratio such as 16:9, or pixels such as 1920x1080. Larger sizes cost more.",
    }
)
COUNT = Option(
    key="n",
    type="integer",
    label="Images",
    default=1,
    minimum=1,
    maximum=4,
    help="Each image is charged.",
    role="count",
)
SEED = Option(
    key="seed",
    type="integer",
    label="Seed",
    help="Repeat a seed to get a similar picture.",
    role="seed",
)
STYLE = Option(
    key="style", type="text", label="Style", help="A style name that the model's maker defines."
)
EXTRA = Option(
    key="extra",
    type="object",
    label="Other parameters",
    placeholder='{"negative_prompt": "blur"}',
    help="A JSON object that Kyma hands to the model unchanged.",
)
# Options that travel inside `extra`.
PASSED_THROUGH = (SEED.key, STYLE.key, "aspect_ratio")


def _model(model_id: str, name: str, usd: str, summary: str) -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name,
        kind="image",
        summary=summary,
        prompt_max=4000,
        options=(SIZE, COUNT, SEED, STYLE, EXTRA),
        price=Money(Decimal(usd)),
    )


# A model that takes no pictures would ignore them and still charge.
MODELS = (
    _model("recraft-v4", "Recraft V4", "0.054", "An all-rounder for design work."),
    _model("recraft-v4-pro", "Recraft V4 Pro", "0.338", "The premium tier of Recraft V4."),
    _model("recraft-v4-vector", "Recraft V4 Vector", "0.108", "Draws an SVG with editable paths."),
    _model(
        "recraft-v4-vector-pro", "Recraft V4 Vector Pro", "0.405", "The premium tier for SVG work."
    ),
    _model(
        "flux-2-pro", "FLUX.2 Pro", "0.0405", "Blends up to ten references. Priced by size."
    ).model_copy(
        update={
            "inputs": (Input(key="image", label="Reference images", max=10),),
            "options": (SIZE_BY_AREA, SEED, STYLE, EXTRA),
            "extra_megapixel_price": Decimal("0.02025"),
        }
    ),
    _model(
        "flux-kontext-pro", "FLUX.1 Kontext Pro", "0.054", "Edits one picture as you describe."
    ).model_copy(
        update={"purpose": "edit", "inputs": (Input(key="image", label="Picture to edit", min=1),)}
    ),
    _model("ideogram-v3", "Ideogram V3", "0.108", "Suits posters, logos and lettering."),
    _model("flux-1.1-ultra", "FLUX 1.1 Ultra", "0.081", "An older photographic model."),
    _model("recraft-v3", "Recraft V3", "0.054", "The Recraft before V4."),
)

_EDITS = {"inputs": (Input(key="image", label="Picture to edit"),), "options": (COUNT, EXTRA)}
_GPT_SIZE = Option(
    key="size",
    type="choice",
    label="Size",
    choices=shapes("1024x1024", "1024x1536", "1536x1024", "2048x2048"),
    role="shape",
)
# The endpoint's reference does not name these, so they are offered if the price list does.
IF_LISTED = (
    _model("minimax-image-01", "MiniMax Image 01", "0.005", "Cheap drafts."),
    _model("imagen-4-fast", "Imagen 4 Fast", "0.027", "The quickest Imagen 4."),
    _model("imagen-4", "Imagen 4", "0.054", "Google's photographic model."),
    _model("imagen-4-ultra", "Imagen 4 Ultra", "0.081", "The finest Imagen 4."),
    # Kyma passes no size on to these two.
    *(
        _model(
            model_id, name, "0.046", "Makes or edits a picture. Ask for its shape in the prompt."
        ).model_copy(update=_EDITS)
        for model_id, name in (
            ("nano-banana", "Nano Banana"),
            ("nano-banana-3-flash", "Nano Banana 3 Flash"),
        )
    ),
    _model("gpt-image-2", "GPT Image 2", "0.081", "Good at lettering. Medium quality.").model_copy(
        update={"options": (_GPT_SIZE, COUNT, EXTRA)}
    ),
)
