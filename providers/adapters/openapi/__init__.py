"""Describing a model from its OpenAPI schema, and writing a request that fits that schema."""

from providers.adapters.openapi.models import describe
from providers.adapters.openapi.references import request_schemas
from providers.adapters.openapi.requests import arguments

__all__ = ["arguments", "describe", "request_schemas"]
