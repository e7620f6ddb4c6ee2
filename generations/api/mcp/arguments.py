"""What each tool takes. Agents read the descriptions."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from generations.api import limits, schemas
from providers.description import Kind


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


class Generate(schemas.NewGeneration):
    idempotency_key: str | None = Field(
        None,
        max_length=limits.KEY_LENGTH,
        description=(
            "Make up a random string for each new piece of work, and send the same one if you "
            "repeat the call. A repeat gives the first generation and pays nothing more."
        ),
    )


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
