"""Kyma's chat models whose prices are known."""

from collections.abc import Sequence
from decimal import Decimal

from providers.adapters import chat, parsing
from providers.adapters.base import HttpAdapter
from providers.adapters.parsing import Fields
from providers.contract import Order, Report
from providers.money import Money

PATH = "/v1/chat/completions"
# Kept in the stored body and never sent, since a reply has tokens and may have no cost.
LISTED_PRICES = "studio_prices"
# USD for a million tokens, in and out, until the price list says otherwise.
PRICES = {
    "glm-4.7-flash": (Decimal("0.08"), Decimal("0.54")),
    "gemma-4-31b": (Decimal("0.19"), Decimal("0.54")),
}
MODELS = (
    chat.text_model(
        "glm-4.7-flash",
        "GLM 4.7 Flash",
        PRICES["glm-4.7-flash"],
        vision=False,
        summary="Writes and rewrites text.",
    ),
    chat.text_model(
        "gemma-4-31b",
        "Gemma 4 31B",
        PRICES["gemma-4-31b"],
        summary="Writes text, and answers questions about pictures.",
    ),
)


def request(order: Order) -> Fields:
    body = chat.request(order)
    if links := order.inputs.get("image"):
        parts = [{"type": "image_url", "image_url": {"url": link}} for link in links]
        asked = {"role": "user", "content": [{"type": "text", "text": order.prompt}, *parts]}
        body["messages"] = [*parsing.items(body["messages"])[:-1], asked]
    listed = tuple(rate.price.amount for rate in order.model.rates)
    if listed != PRICES[order.model.id]:
        body[LISTED_PRICES] = [str(price) for price in listed]
    return body


def read(
    kyma: HttpAdapter,
    model_id: str,
    data: Fields,
    charged: Money | None,
    listed: Sequence[str] = (),
) -> Report:
    """Unless Kyma states the charge, it is the reported tokens at the listed prices."""
    usage = parsing.fields(data.get("usage"))
    price_in, price_out = map(Decimal, listed or PRICES[model_id])
    sent, written = (parsing.count(usage.get(f"{n}_tokens")) for n in ("prompt", "completion"))
    if charged is None and sent is not None and written is not None:
        charged = chat.token_cost((sent, price_in), (written, price_out))
    return chat.costing(chat.read(kyma, data), charged)
