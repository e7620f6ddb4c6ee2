"""Adapters and orders for tests that call a provider without the worker."""

import uuid

from providers.contract import Account, Order
from providers.registry import ADAPTERS

KEY = "sk-test/0123456789abcdef"
FLORA_PLACE = {"workspace_id": "ws_sandbox", "project_id": "prj_sandbox"}


def adapter_at(slug, base_url, key=KEY, on_exchange=None, **settings):
    settings = {**FLORA_PLACE, **settings} if slug == "flora" else settings
    return ADAPTERS[slug](Account(key, base_url, settings, on_exchange))


def models_of(adapter):
    return {model.id: model for model in adapter.list_models().models}


def order_for(model, options=None, inputs=None, key=None):
    return Order(model, "a fox", options or {}, inputs or {}, key or uuid.uuid4().hex)
