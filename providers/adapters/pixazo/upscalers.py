"""Pixazo's upscalers, with only the fields that its sample requests show."""

from providers.adapters.pixazo.endpoint import Endpoint
from providers.description import Input, ModelDescription, Option

PICTURE = Input(key="image", label="Picture to enlarge", min=1)
CLIP = Input(key="video", label="Video to enlarge", min=1, media_types=("video/mp4",))


def _factor(key: str, sample: int) -> Option:
    # Pixazo's own default is not documented, so one is always sent.
    return Option(
        key=key,
        type="integer",
        label="Enlarge by",
        default=sample,
        required=True,
        minimum=1,
        help="How many times longer each side becomes.",
    )


def _upscaler(model_id: str, name: str, slot: Input, *options: Option) -> ModelDescription:
    return ModelDescription(
        id=model_id,
        name=name,
        kind="video" if slot is CLIP else "image",
        purpose="upscale",
        summary=f"Enlarges a {'video' if slot is CLIP else 'picture'}. Needs no prompt.",
        prompt="ignored",
        inputs=(slot,),
        options=options,
    )


UPSCALERS = (
    Endpoint(
        "/seedvr-upscale/v1/upscale-image/generate",
        _upscaler("seedvr-upscale", "SeedVR2 Upscale", PICTURE, _factor("upscale_factor", 2)),
        {"image": "image_url"},
        style="either",
    ),
    Endpoint(
        "/upscaler/v1/upscale",
        _upscaler("upscaler", "Upscaler", PICTURE, _factor("scale_factor", 4)),
        {"image": "image"},
        style="either",
    ),
    Endpoint(
        "/real-esrgan/v1/real-esrgan/generate",
        _upscaler("real-esrgan", "Real-ESRGAN", PICTURE),
        {"image": "image"},
        style="either",
    ),
    Endpoint(
        "/topaz-upscale-video-753/v1/topaz-upscale-video-request",
        _upscaler("topaz-upscale-video", "Topaz Video Upscale", CLIP, _factor("upscale_factor", 2)),
        {"video": "video_url"},
        style="either",
    ),
)
