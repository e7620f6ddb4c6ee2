"""What a call cost: a server's own figure, or OpenAI's count of tokens at its prices."""

from providers.adapters import chat, parsing
from providers.adapters.openai import catalogue
from providers.adapters.parsing import Fields
from providers.http.client import Reply
from providers.money import Money

_TICKS_IN_A_DOLLAR = 10**10


def stated(reply: Reply) -> Money | None:
    """xAI gives it in the body, and LiteLLM in a header."""
    usage = parsing.fields((reply.data or {}).get("usage"))
    if (ticks := parsing.decimal(usage.get("cost_in_usd_ticks"))) is not None:
        return parsing.money(ticks / _TICKS_IN_A_DOLLAR)
    cost = parsing.money(reply.headers.get("x-litellm-response-cost"))
    # A proxy that says zero may only lack the model's price.
    return cost if cost and cost.amount else None


def from_usage(model_id: str, usage: Fields) -> Money | None:
    family = catalogue.undated(model_id)
    if family in catalogue.PICTURE_MODELS:
        return _of_picture(usage)
    if family in catalogue.TEXT_MODELS:
        return _of_text(usage, catalogue.TEXT_MODELS[family][1])
    return None


def _of_picture(usage: Fields) -> Money | None:
    read = parsing.fields(usage.get("input_tokens_details"))
    text, drawn = parsing.count(read.get("text_tokens")), parsing.count(usage.get("output_tokens"))
    if text is None or not drawn:
        return None
    seen = parsing.count(read.get("image_tokens")) or 0
    return chat.token_cost(
        (text, catalogue.TEXT_IN), (seen, catalogue.IMAGE_IN), (drawn, catalogue.IMAGE_OUT)
    )


def _of_text(usage: Fields, prices: catalogue.TextPrices) -> Money | None:
    read, written = (parsing.count(usage.get(n)) for n in ("prompt_tokens", "completion_tokens"))
    if not read or written is None:
        return None
    details = parsing.fields(usage.get("prompt_tokens_details"))
    cached = parsing.count(details.get("cached_tokens")) or 0
    stored = parsing.count(details.get("cache_write_tokens")) or 0
    return chat.token_cost(
        (max(read - cached - stored, 0), prices.read),
        (cached, prices.cache_read),
        (stored, prices.cache_written),
        (written, prices.written),
    )
