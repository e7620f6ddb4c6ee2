"""What each tool takes. Agents read the descriptions."""

from contextlib import suppress
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from generations.api import limits, parsing, schemas
from generations.api.errors import APIError
from providers.description import Kind

# n8n adds its own fields to the arguments of every call.
_ADDED_BY_CLIENTS = {"toolCallId", "sessionId", "chatInput", "action", "tool"}


class Nothing(schemas.Body):
    pass


class FindModels(schemas.Body):
    query: str = Field(
        "",
        max_length=limits.SEARCH_LENGTH,
        description=(
            "A model's id, or words that must all be in its name, family, provider or purpose, "
            "such as `flux` or `upscale`. Leave it out to list every model."
        ),
    )
    kind: Kind | None = Field(None, description="What the model makes.")
    limit: int = Field(20, ge=1, le=limits.MCP_PAGE_SIZE)
    offset: int = Field(0, ge=0, description="How many to skip, for the next page.")


_IdempotencyKey = Annotated[
    str | None,
    Field(
        max_length=limits.KEY_LENGTH,
        description=(
            "Make up a random string for each new piece of work, and send the same one if you "
            "repeat the call. A repeat gives the first generation and pays nothing more."
        ),
    ),
]


class Generate(schemas.NewGeneration):
    idempotency_key: _IdempotencyKey = None


class OneGeneration(schemas.Body):
    id: str = Field(description="The generation's id.")


class GetGeneration(OneGeneration):
    wait_seconds: float = Field(
        0,
        strict=False,
        ge=0,
        le=limits.LONGEST_WAIT_SECONDS,
        description="Answer once it has ended, or after this long. Many clients give up at 60.",
    )


class RetryGeneration(schemas.Retry, OneGeneration):
    idempotency_key: _IdempotencyKey = None


class OneOutput(schemas.Body):
    id: str = Field(description="The id of one of a generation's `outputs`, or of an upload.")


class SearchHistory(schemas.GenerationQuery):
    model_config = ConfigDict(extra="forbid")

    q: str = Field(
        "",
        max_length=limits.SEARCH_LENGTH,
        description="Words from the prompt. Leave it out for the newest work.",
    )
    limit: int = Field(10, ge=1, le=limits.MCP_PAGE_SIZE)


class Upload(schemas.Body):
    data: str = Field(description="The file's bytes in base64, or a `data:` URL.")
    name: str = Field("", max_length=255, description="Its file name.")


def schema_of(arguments: type[BaseModel]) -> dict[str, Any]:
    """With one plain type for each argument: models' APIs differ on `anyOf` and `$ref`."""
    schema = arguments.model_json_schema()
    definitions = schema.pop("$defs", {})
    for name, field in schema["properties"].items():
        first = field.pop("anyOf", [{}])[0]
        reference = field.pop("$ref", "") or first.pop("$ref", "")
        whole = definitions.get(reference.rpartition("/")[2], {}) | first | field
        kept = {k: v for k, v in whole.items() if k not in ("title", "examples") and v is not None}
        schema["properties"][name] = kept
    return {key: value for key, value in schema.items() if key not in ("title", "description")}


def tidied(given: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """The arguments as the agent meant them. What is in doubt is left for validation to refuse."""
    tidy = {}
    for name, value in given.items():
        if field := schema["properties"].get(name):
            value = _as_type(value, field.get("type"))
        if value is not None and name not in _ADDED_BY_CLIENTS:
            tidy[name] = value
    return tidy


def _as_type(value: Any, wanted: str | None) -> Any:
    # Models write null or "" for an argument that they mean to leave out.
    if value == "":
        return None
    if isinstance(value, str) and wanted in ("object", "array", "integer", "boolean"):
        with suppress(APIError):
            value = parsing.decoded(value.encode(errors="surrogatepass"))
    if wanted == "integer" and isinstance(value, float) and value.is_integer():
        return int(value)
    return value
