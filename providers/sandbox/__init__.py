"""A local stand-in for the five providers, speaking their wire formats at no charge."""

KEY_PREFIX = "sandbox-"
KEY = f"{KEY_PREFIX}studio"
PROVIDERS = ("pluragen", "imaginer", "pixazo", "kyma", "flora")
