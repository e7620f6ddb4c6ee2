"""The models of the Replicate twin: real ids and field names, in small schemas."""

from providers.sandbox.schemas import array, choice, flag, integer, number, record, text
from providers.sandbox.twins.marketplace import Model

# A community model is billed by the second on its hardware; an official one, by what it makes.
COMPUTE = "compute second"
T4, L40S, A100 = "0.000225", "0.000975", "0.0014"
NULLABLE = {"nullable": True}
FILE = text(format="uri")
FILES = array(FILE)
PIECES = array(text()) | {"x-cog-array-type": "iterator", "x-cog-array-display": "concatenate"}
SECRET = text(format="password", writeOnly=True) | {"x-cog-secret": True}
WHITE_MASK = FILE | {"description": "White areas are repainted, and black ones are kept."}
BLACK_MASK = FILE | {"description": "Black pixels are repainted, and white ones are kept."}
RATIOS = ("1:1", "16:9", "21:9", "3:2", "2:3", "4:5", "5:4", "3:4", "4:3", "9:16", "9:21")
SEEDED = {"prompt": text(), "seed": integer()}
WEBP_FIRST = choice("webp", "jpg", "png", default="webp")
JPG_FIRST = choice("jpg", "png", default="jpg")
FLUX = SEEDED | {
    "aspect_ratio": choice(*RATIOS, default="1:1"),
    "num_outputs": integer(1, 4, 1),
    "output_format": WEBP_FIRST,
    "output_quality": integer(0, 100, 80),
    "megapixels": choice("1", "0.25", default="1"),
    "go_fast": flag(True),
    "disable_safety_checker": flag(False),
}
FLUX_DEV = FLUX | {
    "image": FILE,
    "prompt_strength": number(0, 1, 0.8),
    "guidance": number(0, 10, 3),
    "num_inference_steps": integer(1, 50, 28),
}
IDEOGRAM = record(
    "prompt",
    **SEEDED,
    image=FILE,
    mask=BLACK_MASK,
    negative_prompt=text(),
    aspect_ratio=choice("1:1", "16:9", "9:16", "4:3", "3:4", "3:2", "2:3", default="1:1"),
    style_type=choice("None", "Auto", "General", "Realistic", "Design", default="None"),
    magic_prompt_option=choice("Auto", "On", "Off", default="Auto"),
)
MAKES, EDITS = "text-to-image", "image-editing"
UPSCALES, CUTS_OUT = "super-resolution", "remove-backgrounds"

# By model, the option that changes its price, and the price under each other value.
TIERS: dict[str, tuple[str, dict[object, str]]] = {
    "google/nano-banana-2": ("resolution", {"2K": "0.101", "4K": "0.151"}),
    "google/veo-3.1-fast": ("generate_audio", {False: "0.10"}),
    "kwaivgi/kling-v4.0": ("resolution", {"720p": "0.157"}),
}

# fmt: off
MODELS = [
    Model("black-forest-labs/flux-schnell", "Fast pictures", MAKES, record("prompt", **FLUX),
          FILES, "0.003", "image"),
    Model("black-forest-labs/flux-dev", "Pictures from text or a picture", MAKES,
          record("prompt", **FLUX_DEV), FILES, "0.025", "image"),
    Model("black-forest-labs/flux-1.1-pro", "Detailed pictures", MAKES,
          record("prompt", **SEEDED, aspect_ratio=choice("custom", *RATIOS, default="1:1"),
                 width=integer(256, 1440), height=integer(256, 1440), output_format=WEBP_FIRST,
                 safety_tolerance=integer(1, 6, 2), prompt_upsampling=flag(False)),
          FILE, "0.04", "image"),
    Model("recraft-ai/recraft-v3", "Pictures in many styles", MAKES,
          record("prompt", prompt=text(),
                 size=choice("1024x1024", "1365x1024", "1024x1365", default="1024x1024"),
                 style=choice("any", "realistic_image", "digital_illustration", default="any")),
          FILE, "0.04", "image", "webp"),
    Model("stability-ai/sdxl", "Pictures, edits and fills", MAKES,
          record(prompt=text("A lighthouse"), negative_prompt=text(""), image=FILE, mask=WHITE_MASK,
                 width=integer(default=1024), height=integer(default=1024), seed=integer(),
                 num_outputs=integer(1, 4, 1), num_inference_steps=integer(1, 500, 50),
                 scheduler=choice("DDIM", "K_EULER", "PNDM", default="K_EULER"),
                 guidance_scale=number(1, 50, 7.5), disable_safety_checker=flag(False)),
          FILES, L40S, COMPUTE),
    Model("black-forest-labs/flux-kontext-pro", "Edits from words", EDITS,
          record("prompt", prompt=text(), input_image=FILE | NULLABLE, seed=integer() | NULLABLE,
                 aspect_ratio=choice("match_input_image", *RATIOS, default="match_input_image"),
                 output_format=choice("jpg", "png", default="png"),
                 safety_tolerance=integer(0, 6, 2)),
          FILE, "0.04", "image"),
    Model("google/nano-banana", "Edits with several references", EDITS,
          record("prompt", prompt=text(), image_input=array(FILE, default=[]),
                 output_format=JPG_FIRST),
          FILE, "0.039", "image", listed=False),
    Model("google/nano-banana-2", "Edits with several references", EDITS,
          record("prompt", prompt=text(), image_input=array(FILE, default=[]),
                 aspect_ratio=choice("match_input_image", *RATIOS[:-1], default="1:1"),
                 resolution=choice("1K", "2K", "4K", default="1K"), output_format=JPG_FIRST),
          FILE, "0.067", "image"),
    Model("black-forest-labs/flux-fill-pro", "Fills a masked area", EDITS,
          record("prompt", "image", **SEEDED, image=FILE, mask=WHITE_MASK, steps=integer(1, 50, 50),
                 guidance=number(2, 5, 3), output_format=JPG_FIRST,
                 safety_tolerance=integer(1, 6, 2), prompt_upsampling=flag(False)),
          FILE, "0.05", "image"),
    Model("ideogram-ai/ideogram-v2-turbo", "Lettering and fills", EDITS, IDEOGRAM,
          FILE, "0.05", "image", mask_marks="black"),
    Model("recraft-ai/recraft-crisp-upscale", "Upscales a picture", UPSCALES,
          record("image", image=FILE), FILE, "0.006", "image", "webp", "upscale"),
    Model("philz1337x/clarity-upscaler", "Upscales and adds detail", UPSCALES,
          record("image", image=FILE, prompt=text("best quality"), seed=integer(default=1337),
                 scale_factor=number(default=2), creativity=number(0, 1, 0.35),
                 tiling_width=choice(16, 64, 112, 256, default=112),
                 mask=FILE | {"description": "Marks the areas to keep as they are."},
                 output_format=choice("webp", "jpg", "png", default="png")),
          FILES, A100, COMPUTE, edit="upscale"),
    Model("recraft-ai/recraft-remove-background", "Removes a background", CUTS_OUT,
          record("image", image=FILE), FILE, "0.01", "image", edit="cutout"),
    Model("851-labs/background-remover", "Removes a background", CUTS_OUT,
          record("image", image=FILE, threshold=number(default=0), background_type=text("rgba")),
          FILE, T4, COMPUTE, edit="cutout"),
    Model("google/veo-3-fast", "Video with sound", "text-to-video",
          record("prompt", prompt=text(), image=FILE | NULLABLE, seed=integer() | NULLABLE,
                 duration=choice(4, 6, 8, default=8), negative_prompt=text() | NULLABLE,
                 aspect_ratio=choice("16:9", "9:16", default="16:9"),
                 resolution=choice("720p", "1080p", default="1080p")),
          FILE, "0.15", "second", "mp4", listed=False),
    Model("google/veo-3.1-fast", "Video with sound", "text-to-video",
          record("prompt", **SEEDED, image=FILE | NULLABLE, last_frame=FILE | NULLABLE,
                 duration=choice(4, 6, 8, default=8), generate_audio=flag(True),
                 aspect_ratio=choice("16:9", "9:16", default="16:9"),
                 resolution=choice("720p", "1080p", default="1080p")),
          FILE, "0.15", "second", "mp4"),
    Model("kwaivgi/kling-v4.0", "Video from text, pictures or video", "text-to-video",
          record("prompt", prompt=text(), start_image=FILE | NULLABLE, end_image=FILE | NULLABLE,
                 base_video=FILE | NULLABLE, duration=integer(3, 30, 5),
                 aspect_ratio=choice("16:9", "9:16", "1:1", "21:9", default="16:9"),
                 resolution=choice("720p", "1080p", default="1080p")),
          FILE, "0.235", "second", "mp4"),
    Model("kwaivgi/kling-v2.1", "Video from a picture", "image-to-video",
          record("prompt", "start_image", prompt=text(), start_image=FILE,
                 end_image=FILE | NULLABLE, duration=choice(5, 10, default=5),
                 negative_prompt=text("")),
          FILE, "0.05", "second", "mp4", listed=False),
    Model("minimax/speech-02-turbo", "Speech from text", "text-to-speech",
          record("text", text=text(), voice_id=text("Wise_Woman"), speed=number(0.5, 2, 1),
                 emotion=choice("auto", "happy", "sad", "neutral", default="auto")),
          FILE, "0.00006", "character", "mp3"),
    Model("meta/musicgen", "Music from text", "ai-music-generation",
          record(**SEEDED, duration=integer(default=8), input_audio=FILE,
                 temperature=number(default=1), output_format=choice("wav", "mp3", default="wav")),
          FILE, A100, COMPUTE, "wav"),
    Model("black-forest-labs/flux-dev-lora", "Pictures with a LoRA", MAKES,
          record("prompt", **FLUX_DEV, lora_scale=number(-1, 3, 1), hf_api_token=SECRET | NULLABLE,
                 lora_weights=text(description="URL of a .safetensors file.") | NULLABLE),
          FILES, "0.032", "image"),
    Model("meta/meta-llama-3-8b-instruct", "Text from text", "language-models",
          record("prompt", **SEEDED, system_prompt=text(""), max_tokens=integer(1, None, 512)),
          PIECES, "0.0001", "run", "txt"),
    Model("yorickvp/llava-13b", "Answers about a picture", "vision-models",
          record("image", "prompt", image=FILE, prompt=text(), max_tokens=integer(0, None, 1024)),
          PIECES, L40S, COMPUTE, "txt"),
    Model("ideogram-ai/ideogram-v2", "Lettering and fills", EDITS, IDEOGRAM,
          FILE, "0.08", "image", mask_marks="black", listed=False),
    Model("suno-ai/bark", "Speech and sounds", "text-to-speech",
          record(prompt=text("Hello."), history_prompt=choice("announcer", "de_speaker_0"),
                 text_temp=number(default=0.7), custom_history_prompt=FILE),
          record("audio_out", audio_out=FILE, prompt_npz=FILE), T4, COMPUTE, "wav", listed=False),
    Model("sandbox/needs-secret", "A required field that is secret", MAKES,
          record("prompt", "api_key", prompt=text(), api_key=SECRET),
          FILE, T4, COMPUTE, listed=False),
    Model("sandbox/no-version", "A model with no version", MAKES, unit=COMPUTE, listed=False),
]
# fmt: on
