"""A Pixazo model, and how it is called."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from providers.description import ModelDescription


@dataclass(frozen=True)
class Endpoint:
    path: str
    model: ModelDescription
    # The request field that carries each input's link.
    input_fields: Mapping[str, str] = field(default_factory=dict)
    # `either` is for an endpoint whose style is not documented. It gets a same-call's patience.
    style: Literal["queued", "same_call", "batch", "either"] = "queued"
    # `Ocp-Apim-Subscription-Key`, `X-Secret-Key`, or both.
    keys: Literal["subscription", "secret", "both"] = "subscription"
    # Where to go when `path` answers 404.
    other_path: str = ""
