"""The models of the fal twin: real ids and field names, in small schemas."""

from providers.sandbox.schemas import (
    array,
    choice,
    either,
    flag,
    integer,
    number,
    optional,
    record,
    text,
)
from providers.sandbox.twins.marketplace import SIZE_PRESETS, Model
from providers.sandbox.wire import Json


def titled(title: str, *required: str, **properties: Json) -> Json:
    """An object that is published as a component of its own."""
    return record(*required, **properties) | {"title": title}


def image_size(default: str, *more: str) -> Json:
    side = integer(None, 14142, 512) | {"exclusiveMinimum": 0}
    exact = titled("ImageSize", width=side, height=side)
    return either(exact, choice(*SIZE_PRESETS, *more), default=default)


def tolerance(default: str) -> Json:
    return choice(*"123456", default=default)


WORDS, WHOLE = optional(text()), optional(integer())
LINK = text(description="A link to the file, or a data URI.")
MASK = text(description="The area to fill.")
RATIOS = ("21:9", "16:9", "3:2", "4:3", "5:4", "1:1", "4:5", "3:4", "2:3", "9:16")
COUNTED = {"prompt": text(), "num_images": integer(1, 4, 1), "sync_mode": flag(False)}
SEEDED = COUNTED | {"seed": WHOLE, "output_format": choice("jpeg", "png", default="jpeg")}
FLUX = SEEDED | {
    "image_size": image_size("landscape_4_3"),
    "num_inference_steps": integer(1, 50, 28),
    "guidance_scale": number(1, 20, 3.5),
    "enable_safety_checker": flag(True),
}
LORA = FLUX | {
    "loras": array(
        titled(
            "LoraWeight",
            "path",
            path=text(description="URL of the LoRA's weights."),
            scale=number(0, 4, 1),
        ),
        default=[],
    )
}
ANY_PICTURE = {"output_format": choice("jpeg", "png", "webp", default="png")}
BANANA = COUNTED | ANY_PICTURE | {"aspect_ratio": choice("auto", *RATIOS, default="auto")}
BANANA_2 = BANANA | {
    "aspect_ratio": optional(choice("auto", *RATIOS, "4:1", "1:4")) | {"default": "auto"},
    "resolution": choice("0.5K", "1K", "2K", "4K", default="1K"),
    "seed": WHOLE,
    "safety_tolerance": tolerance("4"),
    "thinking_level": optional(choice("minimal", "high")),
}
_BANANA_PRO = BANANA | {"resolution": choice("1K", "2K", "4K", default="1K"), "seed": WHOLE}
CHANNEL = integer(0, 255, 0)
SWATCH = titled(
    "ColorPaletteMember",
    "rgb",
    rgb=titled("RGBColor", r=CHANNEL, g=CHANNEL, b=CHANNEL),
    color_weight=optional(number(0.05, 1)) | {"default": 0.5},
)
SECONDS = choice(*map(str, range(3, 16)), default="5")
_VEO = record(
    "prompt",
    prompt=text(maxLength=20000),
    negative_prompt=WORDS,
    seed=WHOLE,
    duration=choice("4s", "6s", "8s", default="8s"),
    generate_audio=flag(True),
    resolution=choice("720p", "1080p", "4k", default="720p"),
    aspect_ratio=choice("16:9", "9:16", default="16:9"),
)
_KLING_4 = {
    "prompt": text(),
    "duration": integer(3, 30, 5),
    "resolution": choice("720p", "1080p", default="1080p"),
}

FILE = titled("File", "url", url=text(), content_type=WORDS, file_name=WORDS, file_size=WHOLE)
IMAGE_FILE = titled("ImageFile", "url", **FILE["properties"], width=WHOLE, height=WHOLE)
IMAGE = titled(
    "Image",
    *("url", "width", "height"),
    url=text(),
    width=integer(),
    height=integer(),
    content_type=WORDS,
)


def output(**properties: Json) -> Json:
    return record(*properties, **properties)


CHECKED_IMAGES = output(
    images=array(IMAGE),
    timings={"type": "object"},
    seed=integer(),
    has_nsfw_concepts=array(flag()),
    prompt=text(),
)
DESCRIBED_IMAGES = output(images=array(IMAGE_FILE), description=text())
ONE_IMAGE = output(image=IMAGE_FILE)
MAKES, EDITS = "text-to-image", "image-to-image"
UNPRICED = ("fal-ai/wizper",)  # It is billed, though the pricing call leaves it out.

# fmt: off
MODELS = [
    Model("fal-ai/flux/schnell", "FLUX.1 [schnell]", MAKES,
          record("prompt", **FLUX | {"num_inference_steps": integer(1, 12, 4)}),
          CHECKED_IMAGES, "0.003", "megapixels"),
    Model("fal-ai/flux/dev", "FLUX.1 [dev]", MAKES, record("prompt", **FLUX),
          CHECKED_IMAGES, "0.025", "megapixels"),
    Model("fal-ai/flux-2-pro", "Flux 2 Pro", MAKES,
          record("prompt", prompt=text(), image_size=image_size("landscape_4_3"), seed=WHOLE,
                 output_format=SEEDED["output_format"], sync_mode=flag(False)),
          output(images=array(IMAGE_FILE), seed=integer()), "0.03", "processed megapixels"),
    Model("blackforestlabs/flux-3/text-to-image", "FLUX 3", MAKES,
          record("prompt", prompt=text(), aspect_ratio=choice(*RATIOS, default="1:1"),
                 resolution=choice("1k", "2k", "4k", default="1k"), sync_mode=flag(False),
                 output_format=SEEDED["output_format"]),
          output(images=array(IMAGE_FILE)), "0.048", "megapixels"),
    Model("fal-ai/nano-banana-pro", "Nano Banana Pro", MAKES, record("prompt", **_BANANA_PRO),
          DESCRIBED_IMAGES, "0.15", "images"),
    Model("fal-ai/nano-banana-pro/edit", "Nano Banana Pro Edit", EDITS,
          record("prompt", "image_urls", **_BANANA_PRO, image_urls=array(LINK)),
          DESCRIBED_IMAGES, "0.15", "images"),
    Model("fal-ai/bytedance/seedream/v5/lite/text-to-image", "Seedream 5 Lite", MAKES,
          record("prompt", **COUNTED, image_size=image_size("auto_2K", "auto_2K")),
          output(images=array(IMAGE_FILE), seed=integer()), "0.035", "images"),
    Model("ideogram/v4", "Ideogram 4", MAKES,
          record("prompt", **SEEDED, image_size=image_size("square_hd")),
          output(images=array(IMAGE_FILE), seed=integer()), "0.015", "megapixels"),
    Model("fal-ai/nano-banana-2", "Nano Banana 2", MAKES, record("prompt", **BANANA_2),
          DESCRIBED_IMAGES, "0.08", "images"),
    Model("openai/gpt-image-2", "GPT Image 2", MAKES,
          record("prompt", **COUNTED, **ANY_PICTURE, image_size=image_size("landscape_4_3", "auto"),
                 quality=choice("auto", "low", "medium", "high", default="high")),
          output(images=array(IMAGE_FILE)), "1", "units"),
    Model("fal-ai/ideogram/v3", "Ideogram 3", MAKES,
          record("prompt", **COUNTED, seed=WHOLE, image_size=image_size("square_hd"),
                 rendering_speed=choice("TURBO", "BALANCED", "QUALITY", default="BALANCED"),
                 style=optional(choice("AUTO", "GENERAL", "REALISTIC", "DESIGN")),
                 style_codes=optional(array(text())), image_urls=optional(array(LINK)),
                 negative_prompt=text(""), expand_prompt=flag(True),
                 color_palette=optional(titled("ColorPalette", members=optional(array(SWATCH)),
                                               name=optional(choice("EMBER", "FRESH", "PASTEL"))))),
          output(images=array(FILE), seed=integer()), "0.03", "images"),
    Model("fal-ai/nano-banana-2/edit", "Nano Banana 2 Edit", EDITS,
          record("prompt", "image_urls", **BANANA_2, image_urls=array(LINK)),
          DESCRIBED_IMAGES, "0.08", "images"),
    Model("fal-ai/nano-banana/edit", "Nano Banana Edit", EDITS,
          record("prompt", "image_urls", **BANANA, image_urls=array(LINK)),
          DESCRIBED_IMAGES, "0.0398", "images", listed=False),
    Model("fal-ai/flux-pro/kontext", "FLUX.1 Kontext [pro]", EDITS,
          record("prompt", "image_url", **SEEDED, image_url=LINK, safety_tolerance=tolerance("2"),
                 guidance_scale=number(1, 20, 3.5), aspect_ratio=optional(choice(*RATIOS))),
          CHECKED_IMAGES, "0.04", "image"),
    Model("fal-ai/flux-pro/v1/fill", "FLUX.1 [pro] Fill", EDITS,
          record("prompt", "image_url", "mask_url", **SEEDED, image_url=LINK, mask_url=MASK,
                 safety_tolerance=tolerance("2"), enhance_prompt=flag(False)),
          CHECKED_IMAGES, "0.05", "megapixels"),
    Model("fal-ai/flux-lora/inpainting", "FLUX.1 [dev] Inpainting with LoRAs", MAKES,
          record("prompt", "image_url", "mask_url", **LORA, image_url=LINK, mask_url=MASK,
                 strength=number(0.01, 1, 0.85)),
          CHECKED_IMAGES, "0.035", "megapixels"),
    Model("fal-ai/esrgan", "Upscale Images", EDITS,
          record("image_url", image_url=LINK, scale=number(1, 8, 2), face=flag(False),
                 model=choice("RealESRGAN_x4plus", "RealESRGAN_x2plus",
                              default="RealESRGAN_x4plus"),
                 tile=integer(default=0), output_format=choice("png", "jpeg", default="png")),
          ONE_IMAGE, "0.00111", "compute seconds", edit="upscale"),
    Model("fal-ai/topaz/upscale/image", "Topaz", EDITS,
          record("image_url", image_url=LINK, upscale_factor=number(1, 4, 2),
                 face_enhancement=flag(True), output_format=SEEDED["output_format"]),
          output(image=FILE), "0.08", "images", edit="upscale"),
    Model("fal-ai/birefnet/v2", "BiRefNet Background Removal", EDITS,
          record("image_url", image_url=LINK, refine_foreground=flag(True), sync_mode=flag(False),
                 operating_resolution=choice("1024x1024", "2048x2048", default="1024x1024"),
                 output_format=choice("webp", "png", default="png")),
          ONE_IMAGE, "0.0008", "compute seconds", edit="cutout"),
    Model("fal-ai/veo3.1", "Veo 3.1", "text-to-video", _VEO,
          output(video=FILE), "0.4", "seconds", "mp4"),
    Model("fal-ai/veo3.1/fast", "Veo 3.1 Fast", "text-to-video", _VEO,
          output(video=FILE), "0.15", "seconds", "mp4"),
    Model("kling/v4/text-to-video", "Kling 4", "text-to-video",
          record("prompt", **_KLING_4,
                 aspect_ratio=choice("16:9", "9:16", "1:1", "21:9", default="16:9")),
          output(video=FILE), "0.157", "seconds", "mp4"),
    Model("kling/v4/image-to-video", "Kling 4 from a picture", "image-to-video",
          record("start_image_url", **_KLING_4, start_image_url=LINK, end_image_url=optional(LINK)),
          output(video=FILE), "0.157", "seconds", "mp4"),
    Model("bytedance/seedance-2.0/text-to-video", "Seedance 2", "text-to-video",
          record("prompt", prompt=text(), seed=WHOLE, generate_audio=flag(True),
                 duration=choice("auto", *map(str, range(4, 16)), default="auto"),
                 resolution=choice("480p", "720p", "1080p", default="720p"),
                 aspect_ratio=choice("auto", "16:9", "9:16", "1:1", default="auto")),
          output(video=FILE), "0.014", "1000 tokens", "mp4"),
    Model("fal-ai/kling-video/v3/pro/image-to-video", "Kling Video 3 Pro", "image-to-video",
          record("start_image_url", prompt=optional(text(maxLength=2500)), duration=SECONDS,
                 start_image_url=LINK | {"x-fal": {"max_file_size": 10485760}},
                 end_image_url=optional(LINK), generate_audio=flag(True),
                 cfg_scale=number(0, 1, 0.5),
                 multi_prompt=optional(array(titled("KlingV3MultiPromptElement", "prompt",
                                                    prompt=text(), duration=SECONDS))),
                 elements=optional(array(titled("KlingV3ComboElementInput",
                                                frontal_image_url=optional(LINK),
                                                reference_image_urls=optional(array(LINK)),
                                                video_url=optional(LINK))))),
          output(video=FILE), "0.14", "seconds", "mp4"),
    Model("fal-ai/elevenlabs/tts/eleven-v3", "ElevenLabs v3", "text-to-audio",
          record("text", text=text(maxLength=5000), voice=text("Rachel"),
                 stability=number(0, 1, 0.5), language_code=WORDS),
          output(audio=FILE), "0.1", "1000 characters", "mp3"),
    Model("fal-ai/stable-audio", "Stable Audio Open", "text-to-audio",
          record("prompt", prompt=text(), seconds_total=integer(0, 47, 30),
                 steps=integer(2, 1000, 100)),
          output(audio_file=FILE), "0.000575", "compute seconds", "wav"),
    Model("fal-ai/flux-lora", "FLUX.1 [dev] with LoRAs", MAKES, record("prompt", **LORA),
          CHECKED_IMAGES, "0.035", "megapixels"),
    Model("fal-ai/flux-lora-fast-training", "Train a FLUX LoRA", "training",
          record("images_data_url", images_data_url=text(description="A link to a zip archive."),
                 trigger_word=WORDS, steps=integer(1, 10000), is_style=flag(False),
                 create_masks=flag(True)),
          output(diffusers_lora_file=FILE, config_file=FILE), "2", "units", "safetensors"),
    Model("fal-ai/moondream2/visual-query", "Moondream 2", "vision",
          record("image_url", "prompt", image_url=LINK, prompt=text()),
          output(output=text()), "0.01", "1000 characters", "txt"),
    Model("fal-ai/minimax/speech-02-hd", "MiniMax Speech-02 HD", "text-to-speech",
          record("text", text=text(maxLength=5000),
                 output_format=choice("url", "hex", default="hex"),
                 language_boost=optional(choice("English", "French", "auto")),
                 voice_setting=titled("VoiceSetting", voice_id=text("Wise_Woman"),
                                      speed=number(0.5, 2, 1), pitch=integer(-12, 12, 0),
                                      emotion=optional(choice("happy", "sad", "neutral"))),
                 audio_setting=titled("AudioSetting", channel=choice(1, 2, default=1),
                                      sample_rate=choice(16000, 32000, 44100, default=32000)),
                 pronunciation_dict=optional(titled("PronunciationDict", tone_list=array(text())))),
          output(audio=FILE, duration_ms=integer()), "0.1", "1000 characters", "mp3", listed=False),
    Model("fal-ai/ideogram/v3/edit", "Ideogram 3 Edit", EDITS,
          record("prompt", "image_url", "mask_url", **COUNTED, seed=WHOLE, image_url=LINK,
                 mask_url=text(description="Black areas are filled, and white ones are kept.")),
          output(images=array(FILE), seed=integer()), "0.06", "images",
          mask_marks="black", listed=False),
    Model("pixelcut/background-removal", "Pixelcut Background Remover", EDITS,
          record("image_url", image_url=LINK, sync_mode=flag(True)),
          ONE_IMAGE, "0.016", "images", edit="cutout", listed=False),
    Model("fal-ai/wizper", "Wizper", "speech-to-text",
          record("audio_url", audio_url=LINK,
                 task=choice("transcribe", "translate", default="transcribe")),
          output(text=text()), "0.0005", "compute seconds", "txt", listed=False),
    Model("sandbox/free-form", "A required field that has no shape", MAKES,
          record("prompt", "workflow", prompt=text(), workflow={"type": "object"}),
          output(images=array(FILE)), listed=False),
    Model("sonauto/v2/inpaint", "Sonauto V2", "text-to-audio", listed=False),  # No schema.
]
# fmt: on
