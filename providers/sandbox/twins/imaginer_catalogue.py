"""Imaginer's eight models, from its models reference. The rupiah prices are the sandbox's own."""

from providers.sandbox.twins.base import shape
from providers.sandbox.wire import Json

ALL_STYLES = (
    "dynamic creative fashion portrait portrait-cinematic portrait-fashion illustration 3d-render "
    "acrylic game-concept graphic-design-2d graphic-design-3d pro-b-w-photography "
    "pro-color-photography pro-film-photography ray-traced stock-photo watercolor none"
)
NO_PORTRAITS = " ".join(style for style in ALL_STYLES.split() if not style.startswith("portrait"))
FEW_STYLES = "dynamic creative fashion cinematic portrait stock-photo vibrant"
LUCID_STYLES = (
    "dynamic creative fashion portrait cinematic cinematic-close-up bokeh film food hdr "
    "long-exposure macro minimalist monochrome moody neutral retro stock-photo unprocessed "
    "vibrant none"
)
PRICES = {
    "nano-banana-2/1K": 650,
    "nano-banana-2/2K": 950,
    "nano-banana-2/4K": 1500,
    "gpt-image-1.5/low": 300,
    "gpt-image-1.5/medium": 800,
    "gpt-image-1.5/high": 2400,
    "gpt-image-2/low": 350,
    "gpt-image-2/medium": 900,
    "flux-pro-2.0": 600,
    "ideogram-v3.0": 1000,
    "lucid-origin": 400,
    "seedream-4.5": 700,
    "recraft-v4": 750,
}
ADDED_MODEL_PRICE = 500


def _model(model_id: str, name: str, references: int, ratios: str, styles: str) -> Json:
    return {
        "id": model_id,
        "display_name": name,
        "api_version": "v2",
        "supports_reference_images": references > 0,
        "max_reference_images": references,
        "qualities": [key.split("/")[1] for key in PRICES if key.startswith(f"{model_id}/")],
        "ratios": ratios.split(),
        "styles": [{"slug": s, "name": s.replace("-", " ").title()} for s in styles.split()],
        "dimensions": [
            {"label": ratio, "width": shape(ratio)[0], "height": shape(ratio)[1]}
            for ratio in ratios.split()
        ],
        "enabled": True,
    }


MODELS = [
    _model(
        "nano-banana-2",
        "Nano Banana 2",
        6,
        "1:1 2:3 3:2 3:4 4:3 4:5 5:4 9:16 16:9 21:9",
        ALL_STYLES,
    ),
    _model("gpt-image-1.5", "GPT Image 1.5", 6, "1:1 2:3 3:2", ALL_STYLES),
    _model("gpt-image-2", "GPT Image 2", 6, "1:1 2:3 3:2 16:9 9:16", NO_PORTRAITS),
    _model("flux-pro-2.0", "Flux 2.0 Pro", 4, "1:1 2:3 3:2 16:9 9:16", ALL_STYLES),
    _model("ideogram-v3.0", "Ideogram 3.0", 0, "1:1 3:4 4:3", FEW_STYLES),
    _model("lucid-origin", "Lucid Origin", 2, "1:1 3:4 4:3 2:3 3:2 9:16 16:9", LUCID_STYLES),
    _model("seedream-4.5", "Seedream 4.5", 6, "1:1 2:3 4:5 16:9 21:9 2:1", FEW_STYLES),
    _model("recraft-v4", "Recraft V4", 0, "1:1 3:2 2:3 4:3 3:4 5:4 4:5 16:9 9:16", ""),
]
