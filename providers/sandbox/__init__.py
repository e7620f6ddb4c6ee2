"""A local stand-in for the providers, speaking their wire formats at no charge."""

KEY_PREFIX = "sandbox-"
KEY = f"{KEY_PREFIX}studio"
PROVIDERS = (
    *("pluragen", "imaginer", "pixazo", "kyma", "flora"),
    *("fal", "replicate", "openai", "gemini", "openrouter"),
)
