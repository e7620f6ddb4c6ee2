"""The built-in families: which listings are the same weights doing the same task.

A listing whose version is unclear, such as Pixazo's "FLUX Pro", is left out. Admins can add it.
A video family has sound unless asked not to, so a provider's silent listing is left out too.
Files are matched between providers by their order: a first frame, and then a last one.
"""

from typing import NamedTuple


class Family(NamedTuple):
    name: str
    # Models' ids. Pluragen's are bare numbers, which prove nothing, so its models go by name.
    ids: str


# fmt: off
FAMILIES = {
    "flux-1-schnell": Family("FLUX.1 Schnell",
        "fal/fal-ai/flux/schnell replicate/black-forest-labs/flux-schnell pixazo/flux-1-schnell"),
    "flux-1-dev": Family("FLUX.1 Dev",
        "fal/fal-ai/flux/dev replicate/black-forest-labs/flux-dev pixazo/flux-dev"),
    "flux-1-dev-lora": Family("FLUX.1 Dev with LoRA",
        "fal/fal-ai/flux-lora replicate/black-forest-labs/flux-dev-lora"),
    "flux-1-fill-dev": Family("FLUX.1 Fill Dev",
        "pixazo/flux-fill-dev replicate/black-forest-labs/flux-fill-dev"),
    "flux-1-fill-pro": Family("FLUX.1 Fill Pro",
        "fal/fal-ai/flux-pro/v1/fill replicate/black-forest-labs/flux-fill-pro"),
    "flux-1-kontext-pro": Family("FLUX.1 Kontext Pro",
        "fal/fal-ai/flux-pro/kontext replicate/black-forest-labs/flux-kontext-pro "
        "kyma/flux-kontext-pro"),
    "flux-1.1-pro": Family("FLUX 1.1 Pro",
        "fal/fal-ai/flux-pro/v1.1 replicate/black-forest-labs/flux-1.1-pro"),
    "flux-1.1-pro-ultra": Family("FLUX 1.1 Pro Ultra",
        "kyma/flux-1.1-ultra pixazo/flux-pro-1.1-ultra fal/fal-ai/flux-pro/v1.1-ultra "
        "replicate/black-forest-labs/flux-1.1-pro-ultra"),
    "flux-2-dev": Family("FLUX.2 Dev", "pixazo/flux-2-dev replicate/black-forest-labs/flux-2-dev"),
    "flux-2-pro": Family("FLUX.2 Pro",
        "kyma/flux-2-pro flora/t2i-flux-2-pro imaginer/flux-pro-2.0 pixazo/flux-2-pro "
        "fal/fal-ai/flux-2-pro replicate/black-forest-labs/flux-2-pro "
        "openrouter/black-forest-labs/flux.2-pro"),
    "flux-2-pro-edit": Family("FLUX.2 Pro Edit",
        "pixazo/flux-2-pro-edit fal/fal-ai/flux-2-pro/edit"),
    "gpt-image-1.5": Family("GPT Image 1.5", "openai/gpt-image-1.5 imaginer/gpt-image-1.5"),
    "gpt-image-2": Family("GPT Image 2",
        "openai/gpt-image-2 imaginer/gpt-image-2 kyma/gpt-image-2 fal/openai/gpt-image-2 "
        "openrouter/openai/gpt-image-2"),
    "gpt-image-2.5-flare": Family("GPT Image 2.5 Flare",
        "openai/gpt-image-2.5-flare openrouter/openai/gpt-image-2.5-flare"),
    "gpt-image-2.5-sunburst": Family("GPT Image 2.5 Sunburst",
        "openai/gpt-image-2.5-sunburst openrouter/openai/gpt-image-2.5-sunburst"),
    "gpt-image-2.6-flare": Family("GPT Image 2.6 Flare",
        "openai/gpt-image-2.6-flare openrouter/openai/gpt-image-2.6-flare"),
    "gpt-image-2.6-sunburst": Family("GPT Image 2.6 Sunburst",
        "openai/gpt-image-2.6-sunburst openrouter/openai/gpt-image-2.6-sunburst"),
    "nano-banana": Family("Nano Banana",
        "kyma/nano-banana fal/fal-ai/nano-banana gemini/gemini-2.5-flash-image "
        "openrouter/google/gemini-2.5-flash-image"),
    "nano-banana-edit": Family("Nano Banana Edit",
        "fal/fal-ai/nano-banana/edit replicate/google/nano-banana"),
    "nano-banana-2": Family("Nano Banana 2",
        "imaginer/nano-banana-2 fal/fal-ai/nano-banana-2 gemini/gemini-3.1-flash-image "
        "openrouter/google/gemini-3.1-flash-image"),
    "nano-banana-2-edit": Family("Nano Banana 2 Edit",
        "fal/fal-ai/nano-banana-2/edit replicate/google/nano-banana-2"),
    "nano-banana-2.1": Family("Nano Banana 2.1",
        "gemini/gemini-nano-banana-2.1 openrouter/google/gemini-nano-banana-2.1"),
    "nano-banana-pro": Family("Nano Banana Pro",
        "gemini/gemini-3-pro-image openrouter/google/gemini-3-pro-image "
        "fal/fal-ai/nano-banana-pro"),
    "gemini-3.1-flash-lite-image": Family("Gemini 3.1 Flash Lite Image",
        "gemini/gemini-3.1-flash-lite-image openrouter/google/gemini-3.1-flash-lite-image"),
    "imagen-4": Family("Imagen 4", "kyma/imagen-4 replicate/google/imagen-4"),
    "imagen-4-fast": Family("Imagen 4 Fast", "kyma/imagen-4-fast replicate/google/imagen-4-fast"),
    "imagen-4-ultra": Family("Imagen 4 Ultra",
        "kyma/imagen-4-ultra replicate/google/imagen-4-ultra"),
    "ideogram-v3": Family("Ideogram 3",
        "kyma/ideogram-v3 imaginer/ideogram-v3.0 fal/fal-ai/ideogram/v3"),
    "recraft-v3": Family("Recraft V3", "kyma/recraft-v3 replicate/recraft-ai/recraft-v3"),
    "recraft-v4": Family("Recraft V4",
        "kyma/recraft-v4 imaginer/recraft-v4 replicate/recraft-ai/recraft-v4"),
    "seedream-4.5": Family("Seedream 4.5",
        "imaginer/seedream-4.5 replicate/bytedance/seedream-4.5 "
        "openrouter/bytedance-seed/seedream-4.5"),
    "real-esrgan": Family("Real-ESRGAN",
        "pixazo/real-esrgan fal/fal-ai/esrgan replicate/nightmareai/real-esrgan"),
    "veo-3.1": Family("Veo 3.1", "fal/fal-ai/veo3.1 openrouter/google/veo-3.1"),
    "veo-3.1-fast": Family("Veo 3.1 Fast",
        "fal/fal-ai/veo3.1/fast replicate/google/veo-3.1-fast openrouter/google/veo-3.1-fast"),
    "kling-3-pro": Family("Kling 3 Pro",
        "fal/fal-ai/kling-video/v3/pro/image-to-video kyma/kling-3-pro-audio "
        "openrouter/kwaivgi/kling-v3.0-pro"),
    "kling-4": Family("Kling 4", "fal/kling/v4/text-to-video replicate/kwaivgi/kling-v4.0"),
    "seedance-2": Family("Seedance 2",
        "fal/bytedance/seedance-2.0/text-to-video kyma/seedance-2-pro "
        "openrouter/bytedance/seedance-2.0"),
    "seedance-2-fast": Family("Seedance 2 Fast",
        "kyma/seedance-2-fast openrouter/bytedance/seedance-2.0-fast"),
    "eleven-v3": Family("Eleven v3", "kyma/eleven-v3 fal/fal-ai/elevenlabs/tts/eleven-v3"),
    "gpt-6-luna": Family("GPT-6 Luna", "openai/gpt-6-luna openrouter/openai/gpt-6-luna"),
}
# fmt: on

BY_NAME = {("pluragen", "nano banana"): "nano-banana"}
BY_ID = {slug: key for key, family in FAMILIES.items() for slug in family.ids.split()}


def family_of(slug: str, name: str) -> str:
    return BY_ID.get(slug) or BY_NAME.get((slug.partition("/")[0], name.lower()), "")
