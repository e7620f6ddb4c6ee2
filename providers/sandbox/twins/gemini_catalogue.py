"""The models of the Gemini twin, and the request that they all take."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from providers.sandbox.schemas import array, choice, flag, integer, number, record, text
from providers.sandbox.wire import Json

RATIOS = ("1:1", "2:3", "3:2", "3:4", "4:3", "4:5", "5:4", "9:16", "16:9", "21:9")
MORE_RATIOS = (*RATIOS, "1:4", "4:1", "1:8", "8:1")
SIDES = {"512": 512, "1K": 1024, "2K": 2048, "4K": 4096}
PRICE_RISE = datetime(2027, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Model:
    """Rates are USD for a million tokens; `sizes` gives each size's image tokens."""

    name: str
    rate_in: str
    text_out: str
    image_out: str = "0"
    sizes: dict[str, int] = field(default_factory=dict)
    ratios: tuple[str, ...] = RATIOS
    drafts: bool = False  # Whether a draft picture and some words come before the result.


def models() -> dict[str, Model]:
    flash = ("1.50", "7.50") if datetime.now(UTC) >= PRICE_RISE else ("0.75", "3.75")
    banana, pro = {"1K": 1120, "2K": 1680, "4K": 3780}, {"1K": 1120, "2K": 1120, "4K": 2000}
    older = {"512": 747, "1K": 1120, "2K": 1680, "4K": 2520}
    return {
        # Its prices are the sandbox's own.
        "gemini-nano-banana-3": Model("Nano Banana 3", "1.50", "7.50", "30", banana),
        "gemini-nano-banana-2.1": Model(
            "Nano Banana 2.1", "1.50", "7.50", "30", banana, MORE_RATIOS
        ),
        "gemini-3.1-flash-lite-image": Model(
            "Nano Banana Lite", "0.25", "1.50", "30", {"1K": 1120}
        ),
        "gemini-3-pro-image": Model("Nano Banana Pro", "2", "12", "120", pro, drafts=True),
        "gemini-3.1-flash-image": Model("Nano Banana 2", "0.50", "3", "60", older, MORE_RATIOS),
        "gemini-3.5-flash-lite": Model("Gemini 3.5 Flash-Lite", "0.30", "2.50"),
        "gemini-3.8-flash": Model("Gemini 3.8 Flash", *flash),
    }


def entries() -> list[Json]:
    named = [(name, model.name, "generateContent") for name, model in models().items()]
    # They take the same call, and make neither pictures nor text from a prompt.
    named += [
        (name, name, "generateContent") for name in ("gemini-omni-flash", "gemini-transcribe")
    ]
    return [
        {
            "name": f"models/{name}",
            "displayName": shown,
            "supportedGenerationMethods": [method, "countTokens"],
            "inputTokenLimit": 131_072,
            "outputTokenLimit": 32_768,
        }
        for name, shown, method in [*named, ("gemini-embedding-001", "Embedding", "embedContent")]
    ]


PART = record(text=text(), inlineData=record("mimeType", "data", mimeType=text(), data=text()))
CONTENT = record("parts", role=choice("user", "model"), parts=array(PART, minItems=1))
REQUEST = record(
    "contents",
    contents=array(CONTENT, minItems=1),
    systemInstruction=CONTENT,
    safetySettings=array(record(category=text(), threshold=text())),
    generationConfig=record(
        responseModalities=array(choice("TEXT", "IMAGE")),
        imageConfig=record(aspectRatio=text(), imageSize=text()),
        thinkingConfig=record(
            thinkingLevel=choice("MINIMAL", "LOW", "MEDIUM", "HIGH"), includeThoughts=flag()
        ),
        maxOutputTokens=integer(1),
        candidateCount=integer(1, 1),
        temperature=number(0, 2),
        seed=integer(-(2**31), 2**31 - 1),
    ),
)
