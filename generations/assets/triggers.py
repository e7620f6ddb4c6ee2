"""The word that a LoRA was trained to answer to in a prompt."""

from generations.models import Asset

OPTIONS = ("trigger_word", "trigger_phrase", "trigger")


def of(lora: Asset) -> str:
    """Known only for one that was trained in Studio."""
    options = lora.generation.options if lora.generation else {}
    return next((str(options[key]) for key in OPTIONS if options.get(key)), "")
