"""Pixazo's endpoints, each with its own fields. The prices are the sandbox's own."""

from dataclasses import dataclass

from providers.sandbox.fields import Field

SUBSCRIPTION, SECRET = "ocp-apim-subscription-key", "x-secret-key"
MOVED_FLUX_2_DEV = "/flux-2-dev/v1/generateT2I"


@dataclass(frozen=True)
class Endpoint:
    model: str
    path: str
    price: str
    fields: dict[str, Field]
    queue: str = ""  # The model's name in the queue; empty where the answer comes in the same call.
    key_headers: tuple[str, ...] = (SUBSCRIPTION,)
    default_format: str = "jpeg"


def _one_of(choices: str) -> Field:
    return Field(str, choices=choices.split())


TEXT, FLAG, NUMBER = Field(str, required=True), Field(bool), Field(float, low=0)
SEED, POSITIVE = Field(int), Field(int, low=1)
# The documents give no ceiling for num_images; this one only protects the sandbox.
COUNT = Field(int, low=1, high=16)
KLEIN_EDGE = Field(int, choices=(512, 1024, 1448, 2048))
TRAINER = {"image_data_url": TEXT, "steps": POSITIVE, "learning_rate": NUMBER}
FLUX_2_PRO = {
    "prompt": TEXT,
    "enable_safety_checker": FLAG,
    "output_format": _one_of("jpeg png webp"),
}
FLUX_1 = {
    "prompt": TEXT,
    "num_images": COUNT,
    "enable_safety_checker": FLAG,
    "output_format": _one_of("jpeg png"),
}
GUIDED = FLUX_1 | {"num_inference_steps": POSITIVE, "guidance_scale": NUMBER}
NAMED_SIZE = _one_of("square_hd square portrait_4_3 portrait_16_9 landscape_4_3 landscape_16_9")
ACCELERATION = _one_of("none regular high")
SIZED = {"prompt": TEXT, "width": POSITIVE, "height": POSITIVE}

FACTOR = Field(int, low=1, high=8)  # The ceiling is the sandbox's own.
UPSCALERS = [
    Endpoint(model, path, price, fields, model, default_format=file_format)
    for model, path, price, fields, file_format in [
        (
            "seedvr-upscale",
            "/seedvr-upscale/v1/upscale-image/generate",
            "0.01",
            {"image_url": TEXT, "upscale_factor": FACTOR, "output_format": _one_of("png jpg")},
            "png",
        ),
        (
            "upscaler",
            "/upscaler/v1/upscale",
            "0.02",
            {"image": TEXT, "scale_factor": FACTOR},
            "png",
        ),
        (
            "topaz-upscale-video",
            "/topaz-upscale-video-753/v1/topaz-upscale-video-request",
            "0.20",
            {"video_url": TEXT, "upscale_factor": FACTOR},
            "mp4",
        ),
    ]
]
UPSCALERS.append(
    Endpoint(
        "real-esrgan",
        "/real-esrgan/v1/real-esrgan/generate",
        "0.005",
        {"image": TEXT},
        default_format="png",
    )
)

ENDPOINTS = [
    *UPSCALERS,
    Endpoint(
        "flux-2-pro",
        "/flux-2-pro-text-to-image-799/v1/flux-2-pro-text-to-image-request",
        "0.03",
        {
            **FLUX_2_PRO,
            "image_size": _one_of(
                "portrait_4_5 portrait_9_16 square_1_1 landscape_3_2 landscape_4_3 "
                "landscape_16_9 landscape_21_9"
            ),
            "safety_tolerance": Field(int, low=1, high=4),
        },
        "flux-2-pro-text-to-image-799",
    ),
    Endpoint(
        "flux-2-pro-edit",
        "/flux-2-pro-image-to-image-866/v1/flux-2-pro-image-to-image-request",
        "0.045",
        {
            **FLUX_2_PRO,
            "image_urls": Field(list, required=True),
            "image_size": Field(str, pattern=r"auto|[1-9]\d{0,4}x[1-9]\d{0,4}"),
            "safety_tolerance": _one_of("1 2 3"),
        },
        "flux-2-pro-image-to-image-866",
    ),
    Endpoint(
        "flux-2-pro-trainer",
        "/flux-2-pro-text-to-image-trainer-712/v1/flux-2-pro-text-to-image-trainer-request",
        "2.00",
        TRAINER,
        "flux-2-pro-text-to-image-trainer-712",
        default_format="safetensors",
    ),
    Endpoint(
        "flux-2-pro-edit-trainer",
        "/flux-2-pro-image-to-image-trainer-831/v1/flux-2-pro-image-to-image-trainer-request",
        "2.00",
        TRAINER,
        "flux-2-pro-image-to-image-trainer-831",
        default_format="safetensors",
    ),
    Endpoint(
        "flux-kontext-restore",
        "/flux-kontext-restore-image/v1/flux-kontext-restore-image/generate",
        "0.04",
        {
            "input_image": TEXT,
            "seed": Field(int, low=0),
            "output_format": _one_of("jpg png"),
            "safety_tolerance": Field(int, low=0, high=2),
            "webhook": Field(str, pattern="https?://.+"),
            "webhook_events_filter": Field(list),
        },
        "flux-kontext-restore-image",
        default_format="png",
    ),
    Endpoint(
        "flux-pro-1.1-ultra",
        "/pro1.1/v1/pro1.1ultra/generateRequest",
        "0.06",
        {
            **FLUX_1,
            "seed": SEED,
            "sync_mode": FLAG,
            "safety_tolerance": _one_of("1 2 3 4 5 6"),
            "enhance_prompt": FLAG,
            "aspect_ratio": _one_of("21:9 16:9 4:3 3:2 1:1 2:3 3:4 9:16 9:21"),
            "raw": FLAG,
        },
        "flux-pro-1-1",
    ),
    Endpoint(
        "flux-pro",
        "/flux-pro/v1/pro/textToImage",
        "0.05",
        GUIDED | {"image_size": NAMED_SIZE},
        "flux-pro",
    ),
    Endpoint(
        "flux-dev",
        "/flux-dev/v1/dev/textToImage",
        "0.025",
        GUIDED | {"image_size": NAMED_SIZE, "acceleration": ACCELERATION},
        "flux-dev",
    ),
    Endpoint(
        "flux-dev-edit",
        "/flux-dev/v1/dev/imageToImage",
        "0.03",
        GUIDED | {"image_url": TEXT, "strength": NUMBER, "acceleration": ACCELERATION},
        "flux-dev",
    ),
    Endpoint(
        "flux-fill-dev",
        "/flux-fill-dev/v1/flux-fill/generate",
        "0.01",
        {
            "prompt": TEXT,
            "image": TEXT,
            "mask": TEXT,
            "seed": SEED,
            "guidance": NUMBER,
            "num_outputs": Field(int, low=1, high=4),
            "num_inference_steps": POSITIVE,
            "megapixels": _one_of("0.25 1 match_input"),
            "output_format": _one_of("webp jpg png"),
            "output_quality": Field(int, low=0, high=100),
            "lora_scale": Field(float),
            "disable_safety_checker": FLAG,
        },
        "flux-fill-dev",
        default_format="webp",
    ),
    Endpoint(
        "flux-2-klein",
        "/flux-2-klein-4b/v1/generateImage",
        "0.01",
        {"prompt": TEXT, "steps": POSITIVE, "width": KLEIN_EDGE, "height": KLEIN_EDGE},
        default_format="png",
    ),
    Endpoint(
        "flux-2-dev",
        "/generateT2I",
        "0.012",
        SIZED | {"steps": POSITIVE},
        key_headers=(SECRET,),
        default_format="png",
    ),
    Endpoint(
        "flux-1-schnell",
        "/flux-1-schnell/v1/getData",
        "0.003",
        SIZED | {"num_steps": Field(int, low=1, high=8), "seed": SEED},
        default_format="png",
    ),
    Endpoint(
        "flux-1-schnell-batch",
        "/flux-1-schnell/v1/getDataBatch",
        "0.002",
        SIZED | {"num_steps": POSITIVE, "seed": SEED, "webhook_url": Field(str)},
        key_headers=(SECRET, SUBSCRIPTION),
        default_format="png",
    ),
]
