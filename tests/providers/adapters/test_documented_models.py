"""The model tables in docs/providers/ follow the built-in descriptions."""

from pathlib import Path

import pytest

from providers.adapters.kyma import audio, chat, video
from providers.adapters.kyma.catalogue import IF_LISTED, MODELS
from providers.adapters.pixazo.catalogue import ENDPOINTS

DOCS = Path(__file__).parents[3] / "docs" / "providers"
KYMA = (*MODELS, *IF_LISTED, *video.MODELS, *video.IF_LISTED, *audio.MODELS, *chat.MODELS)
BUILT_IN = {"kyma": KYMA, "pixazo": [endpoint.model for endpoint in ENDPOINTS.values()]}


def rate_of(rate):
    units = f"{rate.per:,} {rate.unit}s" if rate.per > 1 else rate.unit
    return f"{rate.price} / {units}" + (" sent" if rate.part == "prompt" else "")


def table(slug):
    rows = ["| Model | Files | Options | Listed price |", "|---|---|---|---|"]
    for model in BUILT_IN[slug]:
        files = ", ".join(
            f"`{slot.key}` ({slot.max if slot.min == slot.max else f'{slot.min}–{slot.max}'})"
            for slot in model.inputs
        )
        options = ", ".join(f"`{option.key}`" for option in model.options)
        price = model.price or ", ".join(map(rate_of, model.rates)) or "none"
        rows.append(f"| `{slug}/{model.id}` | {files or 'none'} | {options} | {price} |")
    return "\n".join(rows)


@pytest.mark.parametrize("slug", BUILT_IN)
def test_the_model_table_is_current(slug):
    page = (DOCS / f"{slug}.md").read_text(encoding="utf-8")
    assert f"\n\n{table(slug)}\n\n" in page, f"The table should read:\n{table(slug)}"
