"""Pixazo's endpoints. It has no catalogue to fetch, and lists no prices."""

from providers.adapters.pixazo import options
from providers.adapters.pixazo.endpoint import Endpoint
from providers.adapters.pixazo.upscalers import UPSCALERS
from providers.description import IMAGE_TYPES, Input, ModelDescription

PICTURE = Input(key="image", label="Picture to edit", min=1)

_ENDPOINTS = (
    Endpoint(
        "/flux-2-pro-text-to-image-799/v1/flux-2-pro-text-to-image-request",
        ModelDescription(
            id="flux-2-pro",
            name="FLUX.2 Pro",
            kind="image",
            summary="The top FLUX.2 model, from a prompt.",
            options=(
                options.shape(
                    "image_size",
                    "square_1_1",
                    "portrait_4_5",
                    "portrait_9_16",
                    "landscape_3_2",
                    "landscape_4_3",
                    "landscape_16_9",
                    "landscape_21_9",
                ),
                options.tolerance_as_integer(1, 4),
                options.SAFETY_CHECKER,
                options.output_format("jpeg", "png", "webp"),
            ),
        ),
    ),
    Endpoint(
        "/flux-2-pro-image-to-image-866/v1/flux-2-pro-image-to-image-request",
        ModelDescription(
            id="flux-2-pro-edit",
            name="FLUX.2 Pro Edit",
            kind="image",
            purpose="edit",
            summary="Changes one picture as you describe.",
            # The field is a list, but only its first picture is used.
            inputs=(PICTURE,),
            options=(
                options.EDIT_SIZE,
                options.tolerance_as_string(3),
                options.SAFETY_CHECKER,
                options.output_format("jpeg", "png", "webp"),
            ),
        ),
        {"image": "image_urls"},
    ),
    Endpoint(
        "/flux-2-pro-text-to-image-trainer-712/v1/flux-2-pro-text-to-image-trainer-request",
        ModelDescription(
            id="flux-2-pro-trainer",
            name="FLUX.2 Pro Trainer",
            kind="file",
            purpose="train",
            summary="Trains a LoRA on a zip or a set of pictures. Ten or more work best.",
            prompt="ignored",
            inputs=(
                Input(
                    key="image",
                    label="Training pictures, or one zip",
                    min=1,
                    max=100,
                    media_types=("image/png", "image/jpeg", "application/zip"),
                    role="dataset",
                ),
            ),
            options=options.TRAINING,
        ),
        {"image": "image_data_url"},
    ),
    Endpoint(
        "/flux-2-pro-image-to-image-trainer-831/v1/flux-2-pro-image-to-image-trainer-request",
        ModelDescription(
            id="flux-2-pro-edit-trainer",
            name="FLUX.2 Pro Edit Trainer",
            kind="file",
            purpose="train",
            summary="Trains a LoRA on one sharp picture of the style you want.",
            prompt="ignored",
            inputs=(Input(key="image", label="Training picture", min=1),),
            options=options.TRAINING,
        ),
        {"image": "image_data_url"},
    ),
    Endpoint(
        "/flux-kontext-restore-image/v1/flux-kontext-restore-image/generate",
        ModelDescription(
            id="flux-kontext-restore",
            name="FLUX Kontext Restore",
            kind="image",
            purpose="restore",
            summary="Repairs an old or damaged photo. Needs no prompt.",
            prompt="ignored",
            inputs=(
                Input(
                    key="image",
                    label="Picture to restore",
                    min=1,
                    media_types=(*IMAGE_TYPES, "image/gif"),
                ),
            ),
            options=(
                options.SEED.model_copy(update={"minimum": 0.0}),
                options.output_format("jpg", "png", default="png"),
                options.tolerance_as_integer(0, 2, default=2),
            ),
        ),
        {"image": "input_image"},
    ),
    Endpoint(
        "/pro1.1/v1/pro1.1ultra/generateRequest",
        ModelDescription(
            id="flux-pro-1.1-ultra",
            name="FLUX 1.1 Pro Ultra",
            kind="image",
            summary="Photographic pictures at up to 2K.",
            options=(
                options.shape(
                    "aspect_ratio",
                    "21:9",
                    "16:9",
                    "4:3",
                    "3:2",
                    "1:1",
                    "2:3",
                    "3:4",
                    "9:16",
                    "9:21",
                ),
                options.count("num_images"),
                options.SEED,
                options.output_format("jpeg", "png"),
                *options.ULTRA_SWITCHES,
                options.tolerance_as_string(6),
                options.SAFETY_CHECKER,
            ),
        ),
    ),
    Endpoint(
        "/flux-pro/v1/pro/textToImage",
        ModelDescription(
            id="flux-pro",
            name="FLUX Pro",
            kind="image",
            summary="The first FLUX Pro, with steps and guidance to tune.",
            options=(options.FLUX_1_SHAPE, *options.FLUX_1_TUNING),
        ),
    ),
    Endpoint(
        "/flux-dev/v1/dev/textToImage",
        ModelDescription(
            id="flux-dev",
            name="FLUX Dev",
            kind="image",
            summary="A general model with a choice of speeds.",
            options=(options.FLUX_1_SHAPE, *options.FLUX_1_TUNING, options.ACCELERATION),
        ),
    ),
    Endpoint(
        "/flux-dev/v1/dev/imageToImage",
        ModelDescription(
            id="flux-dev-edit",
            name="FLUX Dev Edit",
            kind="image",
            purpose="edit",
            summary="Redraws a picture, as lightly or as strongly as you choose.",
            inputs=(PICTURE,),
            options=(options.STRENGTH, *options.FLUX_1_TUNING, options.ACCELERATION),
        ),
        {"image": "image_url"},
    ),
    Endpoint(
        "/flux-fill-dev/v1/flux-fill/generate",
        ModelDescription(
            id="flux-fill-dev",
            name="FLUX Fill Dev",
            kind="image",
            purpose="fill",
            summary="Repaints the part of a picture that a mask marks in white.",
            inputs=(PICTURE, Input(key="mask", label="Mask", min=1, role="mask")),
            options=options.FILL,
        ),
        {"image": "image", "mask": "mask"},
    ),
    Endpoint(
        "/flux-2-klein-4b/v1/generateImage",
        ModelDescription(
            id="flux-2-klein",
            name="FLUX.2 Klein",
            kind="image",
            summary="The small FLUX.2, in four sizes a side.",
            options=(
                *options.sides(512, 1024, 1448, 2048, only=True, default=1024),
                options.steps("steps", default=25),
            ),
        ),
        style="same_call",
    ),
    Endpoint(
        "/generateT2I",
        ModelDescription(
            id="flux-2-dev",
            name="FLUX.2 Dev",
            kind="image",
            summary="FLUX.2 at any width and height.",
            options=(*options.sides(512, 768, 1024, 1280, 1536, 2048), options.steps("steps")),
        ),
        style="same_call",
        keys="secret",
        other_path="/flux-2-dev/v1/generateT2I",
    ),
    Endpoint(
        "/flux-1-schnell/v1/getData",
        ModelDescription(
            id="flux-1-schnell",
            name="FLUX.1 Schnell",
            kind="image",
            summary="Quick drafts in a few steps.",
            options=(
                *options.sides(default=1024),
                options.steps("num_steps", default=4, maximum=8),
                options.SEED,
            ),
        ),
        style="same_call",
    ),
    Endpoint(
        "/flux-1-schnell/v1/getDataBatch",
        ModelDescription(
            id="flux-1-schnell-batch",
            name="FLUX.1 Schnell (batch)",
            kind="image",
            summary="Quick drafts through Pixazo's batch queue.",
            options=(
                *options.sides(512, 768, 1024, 1280, 1536, 1920),
                options.steps("num_steps"),
                options.SEED,
            ),
        ),
        style="batch",
        keys="both",
    ),
)

ENDPOINTS = {endpoint.model.id: endpoint for endpoint in (*_ENDPOINTS, *UPSCALERS)}
