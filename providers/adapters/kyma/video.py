"""Kyma's video models. They are jobs as the images are, priced by the second."""

from decimal import Decimal

from providers.adapters.descriptions import shapes
from providers.adapters.kyma.catalogue import EXTRA, SEED
from providers.description import Input, ModelDescription, Option, Rate
from providers.money import Money

DURATION = Option(
    key="duration",
    type="integer",
    label="Length",
    default=5,
    required=True,
    minimum=1,
    maximum=10,
    help="In seconds.",
    role="duration",
)
SHAPE = Option(
    key="aspect_ratio",
    type="choice",
    label="Shape",
    choices=shapes("16:9", "9:16", "1:1"),
    role="shape",
)


def _model(model_id: str, name: str, summary: str, usd: str = "") -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name,
        kind="video",
        summary=summary,
        prompt_max=4000,
        inputs=(Input(key="image", label="First frame"),),
        options=(DURATION, SHAPE, SEED, EXTRA),
        rates=(Rate(price=Money(Decimal(usd)), unit="second"),) if usd else (),
        typical_seconds=120,
    )


MODELS = (
    _model("kling-2.5-pro", "Kling 2.5 Pro", "A silent clip.", "0.0945"),
    _model("kling-3-pro", "Kling 3 Pro", "A silent clip.", "0.1512"),
    _model("kling-3-pro-audio", "Kling 3 Pro with sound", "A clip with sound.", "0.2268"),
    _model("seedance-2-fast", "Seedance 2 Fast", "A clip with sound.", "0.326565"),
    _model("seedance-2-pro", "Seedance 2 Pro", "A clip with sound.", "0.40959"),
)
# The endpoint's reference does not name these, so they are offered if the price list does.
IF_LISTED = (
    _model("hailuo-02-512p", "Hailuo 02 (512p)", "A small clip."),
    _model("hailuo-02-768p", "Hailuo 02 (768p)", "A clip at 768p."),
    _model("hailuo-02-1080p", "Hailuo 02 (1080p)", "A clip at 1080p."),
    _model("veo-3-fast", "Veo 3 Fast", "A silent clip at 720p."),
    _model("veo-3", "Veo 3", "A clip at 1080p, with sound.", "0.54"),
)
IDS = frozenset(model.id for model in (*MODELS, *IF_LISTED))
