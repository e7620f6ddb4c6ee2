"""Text and vision models, and the chat format of OpenAI's that several providers share."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter
from providers.adapters.parsing import Fields
from providers.contract import InputFile, Order, Report, Result
from providers.description import Input, ModelDescription, Option, Rate
from providers.http.bodies import Embedded
from providers.money import Money

MILLION = 1_000_000
MODERATED = "moderated"
INSTRUCTIONS = "system"
ANSWER_TOKENS = 1000
# Pictures are paid for by their size, and a phone's photo can be 14,000 tokens.
PICTURES = Input(key="image", label="Pictures", max=8, max_bytes=1024 * 1024, as_list=True)


def text_model(
    model_id: str,
    name: str,
    prices: tuple[Decimal, Decimal] | None,
    *,
    limit_key: str = "max_tokens",
    vision: bool = True,
    summary: str = "",
) -> ModelDescription:
    """`prices` are USD for a million tokens in and out."""
    rates = token_rates(Money(prices[0]), Money(prices[1])) if prices else ()
    instructions = Option(key=INSTRUCTIONS, type="text", label="Instructions")
    # Always sent, so that a call can cost no more than was held for it.
    limit = Option(
        key=limit_key,
        type="integer",
        label="Longest answer",
        help="In tokens, about three quarters of a word each.",
        default=ANSWER_TOKENS,
        required=True,
        minimum=16,
        maximum=32_000,
        role="max_tokens",
    )
    return ModelDescription(
        id=model_id,
        name=name,
        kind="text",
        purpose="describe" if vision else "create",
        summary=summary,
        inputs=(PICTURES,) if vision else (),
        options=(instructions, limit),
        rates=rates,
        typical_seconds=4,
    )


def token_rates(sent: Money, written: Money) -> tuple[Rate, Rate]:
    """From prices for a million tokens."""
    return (
        Rate(price=sent, unit="token", per=MILLION, part="prompt"),
        Rate(price=written, unit="token", per=MILLION),
    )


def options_of(order: Order) -> dict[str, object]:
    """The order's options, over the defaults of those that must always be sent."""
    required = {o.key: o.default for o in order.model.options if o.required and o.default}
    return {**required, **order.options}


def request(order: Order) -> dict[str, object]:
    """The body without its pictures, which `with_pictures` adds when it is sent."""
    options = options_of(order)
    system = options.pop(INSTRUCTIONS, "")
    messages = [{"role": "system", "content": system}] if system else []
    messages.append({"role": "user", "content": order.prompt})
    return {"model": order.model.id, "messages": messages, **options}


def with_pictures(body: Fields, pictures: Sequence[InputFile]) -> Fields:
    if not pictures:
        return body
    *earlier, last = parsing.items(body["messages"])
    text = {"type": "text", "text": parsing.fields(last)["content"]}
    user = {"role": "user", "content": [text, *map(picture_part, pictures)]}
    return {**body, "messages": [*earlier, user]}


def picture_part(picture: InputFile) -> Fields:
    return {"type": "image_url", "image_url": {"url": Embedded(picture, as_url=True)}}


def read(adapter: HttpAdapter, data: Fields) -> Report:
    """A completion, without its cost. One with no text is billed all the same."""
    choice = parsing.fields(next(iter(adapter.listed(data, "choices")), None))
    message, ending = parsing.fields(choice.get("message")), choice.get("finish_reason")
    text = parsing.text(message.get("content")) or joined(parsing.items(message.get("content")))
    refusal = parsing.text(message.get("refusal"))
    if refusal or ending == "content_filter":
        return declined(adapter, refusal or "its content filter stopped the answer")
    if text:
        return Report("succeeded", progress=100, results=[Result(text=text)])
    return no_answer(adapter, out_of_tokens=ending == "length")


def joined(parts: Sequence[object]) -> str:
    """The text of an answer that comes in parts."""
    texts = (parsing.fields(part).get("text") for part in parts)
    return "".join(text for text in texts if isinstance(text, str)).strip()


def declined(adapter: HttpAdapter, reason: str) -> Report:
    complaint = ErrorReply(reason=adapter.client.quote(reason))
    message = adapter.say("declined this", complaint, "Change the prompt or the pictures.")
    return Report("failed", error_code=MODERATED, error_message=message)


def no_answer(adapter: HttpAdapter, *, out_of_tokens: bool) -> Report:
    message = f"{adapter.name} gave an empty answer."
    if out_of_tokens:
        message += " The model used all its tokens on thinking: raise “Longest answer”."
    return Report("failed", error_code="empty_answer", error_message=message)


def costing(report: Report, cost: Money | None, *, final: bool = True) -> Report:
    return replace(report, cost=cost, cost_is_final=final and cost is not None)


def token_cost(*lines: tuple[int, Decimal]) -> Money | None:
    """Of counts of tokens, each with its USD price for a million."""
    return parsing.money(sum((count * price for count, price in lines), Decimal()) / MILLION)
