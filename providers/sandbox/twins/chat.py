"""Chat completions, in the shape that OpenAI and OpenRouter share."""

import math
from dataclasses import dataclass
from decimal import Decimal

from providers.sandbox.jobs import Job, Upload
from providers.sandbox.schemas import array, choice, either, integer, number, record, text
from providers.sandbox.twins.base import Call, Order, picture
from providers.sandbox.twins.inline import InlineTwin, tokens
from providers.sandbox.wire import Json

ANSWER_TOKENS, REASONING_TOKENS = 60, 400
DECLINED = "I'm sorry, but I can't help with that request."
NOT_STREAMED = {"type": "boolean", "enum": [False]}
PART = either(
    record("type", "text", type=choice("text"), text=text()),
    record(
        "type",
        "image_url",
        type=choice("image_url"),
        image_url=record("url", url=text(), detail=choice("auto", "low", "high")),
    ),
)
MESSAGE = record(
    "role",
    "content",
    role=choice("system", "developer", "user", "assistant"),
    content=either(text(), array(PART)),
)
FIELDS = {
    "model": text(),
    "messages": array(MESSAGE, minItems=1),
    "max_completion_tokens": integer(1),
    "max_tokens": integer(1),
    "reasoning_effort": choice("none", "minimal", "low", "medium", "high", "xhigh"),
    "temperature": number(0, 2),
    "n": integer(1, 1),
    "stream": NOT_STREAMED,
    "user": text(),
}


@dataclass
class Conversation:
    body: Json
    prompt: str
    pictures: list[Upload]
    prompt_tokens: int
    reasoning_tokens: int
    answer_tokens: int

    @property
    def completion_tokens(self) -> int:
        return self.reasoning_tokens + self.answer_tokens

    def order(self, price: Decimal, refused: bool) -> Order:
        first = self.pictures[0] if self.pictures else None
        size = (first.width, first.height) if first else (0, 0)
        recipe = picture(self.prompt, size, "txt", self.pictures)
        fate = "fail" if refused or not self.answer_tokens else None
        return Order(self.body["model"], price, recipe, self.body, inputs=self.pictures, fate=fate)

    def usage(self) -> Json:
        return {
            "prompt_tokens": self.prompt_tokens,
            "completion_tokens": self.completion_tokens,
            "total_tokens": self.prompt_tokens + self.completion_tokens,
            "prompt_tokens_details": {"cached_tokens": 0, "audio_tokens": 0},
            "completion_tokens_details": {
                "reasoning_tokens": self.reasoning_tokens,
                "audio_tokens": 0,
            },
        }

    def completion(self, twin: InlineTwin, job: Job, fault: str) -> Json:
        answered = job.state == "succeeded"
        ending = "stop" if self.answer_tokens == ANSWER_TOKENS else "length"
        message = {
            "role": "assistant",
            "content": twin.text(job) if answered else None if fault == "declined" else "",
            "refusal": DECLINED if fault == "declined" else None,
        }
        reason = "content_filter" if fault in ("blocked", "filtered") else ending
        return {
            "id": job.id,
            "object": "chat.completion",
            "created": int(job.created),
            "model": job.model,
            "system_fingerprint": None,
            "service_tier": "default",
            "choices": [
                {"index": 0, "message": message, "logprobs": None, "finish_reason": reason}
            ],
        }


def read(twin: InlineTwin, call: Call, body: Json) -> Conversation:
    """Count a checked body's tokens, or raise BadInput. Reasoning uses the limit up first."""
    words, pictures = [], []
    for message in body["messages"]:
        content = message["content"]
        parts: list[Json] = (
            [{"type": "text", "text": content}] if isinstance(content, str) else content
        )
        for part in parts:
            if part["type"] == "text":
                words.append(part["text"])
            else:
                pictures.append(twin.take_link(call, "image_url", part["image_url"]["url"]))
    seen = sum(math.ceil(each.width / 32) * math.ceil(each.height / 32) for each in pictures)
    limit = body.get("max_completion_tokens") or body.get("max_tokens") or 10**6
    effort = body.get("reasoning_effort") or body.get("reasoning", {}).get("effort")
    reasoning = 0 if effort == "none" else min(limit, REASONING_TOKENS)
    answer = min(limit - reasoning, ANSWER_TOKENS)
    prompt = words[-1] if words else ""
    return Conversation(body, prompt, pictures, tokens("".join(words)) + seen, reasoning, answer)
