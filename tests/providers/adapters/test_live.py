"""One cheap, real, paid generation per provider. See docs/providers/adding.md."""

import io
import os
import time

import pytest

from providers.http import spans
from providers.http.download import download
from providers.registry import ADAPTERS
from tests.support.adapters import adapter_at, order_for

# For the providers that list no flat prices.
CHEAP = {
    "pixazo": "flux-1-schnell",
    "imaginer": "gpt-image-2",
    "fal": "fal-ai/flux/schnell",
    "replicate": "black-forest-labs/flux-schnell",
    "openai": "gpt-image-2.6-flare",
    "gemini": "gemini-3.1-flash-lite-image",
    "openrouter": "google/gemini-3.1-flash-lite-image",
}


def variable(slug, name):
    return f"STUDIO_LIVE_{slug}_{name}".upper()


def cheapest(slug, models):
    if slug in CHEAP:
        return next(model for model in models if model.id == CHEAP[slug])
    plain = [
        model
        for model in models
        if model.kind == "image" and model.purpose == "create" and model.price
    ]
    return min(plain, key=lambda model: model.price.amount)


@pytest.mark.live
@pytest.mark.timeout(600)
@pytest.mark.parametrize("slug", ADAPTERS)
def test_a_real_generation_can_be_downloaded(slug):
    key = os.environ.get(variable(slug, "key"))
    assert key, f"Set {variable(slug, 'key')}, or choose providers with -k"
    provider = ADAPTERS[slug]
    settings = {
        item.key: os.environ.get(variable(slug, item.key), "") for item in provider.settings
    }
    adapter = adapter_at(slug, provider.origin, key, **settings)
    model = cheapest(slug, adapter.list_models().models)
    options = {option.key: option.default for option in model.options if option.required}
    report = adapter.submit(adapter.build(order_for(model, options)))
    while report.state == "running":
        time.sleep(adapter.poll_seconds)
        report = adapter.poll(model.id, report.job_id)
    assert report.state == "succeeded", report.error_message
    result, saved = report.results[0], io.BytesIO()
    if result.inline:
        spans.copy(result.inline, saved)
    else:
        download(result.url, saved, base_url=provider.origin, max_bytes=10**8)
    assert saved.tell() > 1000
