"""The shapes of /v1, as OpenAI's clients send and read them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from generations.api import limits


class ImageRequest(BaseModel):
    """Also takes `output_format`, `output_compression`, `background`, and hints such as `quality`.

    Any other field is one of the model's own options, or is refused by name.
    """

    model_config = ConfigDict(extra="allow")

    model: str | None = Field(
        None, description="An id, an alias or a bare name. Left out, the alias `default`."
    )
    prompt: str | None = None
    n: int | None = Field(None, ge=1, le=limits.IMAGES_PER_CALL)
    size: str | None = Field(
        None, description="`1536x1024`, `3:2`, `4K` or `auto`. The model's nearest shape is used."
    )
    response_format: Literal["url", "b64_json"] | None = Field(
        None,
        description="Left out, each image has both, except for Open WebUI, which gets no `url`.",
    )
    stream: bool | None = Field(
        None, description="Answer in server-sent events, one for each image."
    )
    user: str | None = Field(None, description="Not used: the token says who is asking.")
    safety_identifier: str | None = Field(None, description="Not used.")
    private: bool = Field(False, description="Show it only to you and the admins.")


class Output(BaseModel):
    """The further fields of an `ImageRequest` that say what file its caller needs."""

    output_format: Literal["png", "jpeg", "webp", "svg"] | None = None
    output_compression: int | None = Field(default=None, ge=0, le=100)
    background: Literal["transparent", "opaque"] | None = None


def edit_json() -> dict[str, Any]:
    schema = ImageRequest.model_json_schema()
    url = {"type": "string", "description": "A data URL."}
    picture = {"type": "object", "properties": {"image_url": url}, "required": ["image_url"]}
    files = {"images": {"type": "array", "items": picture}, "mask": picture}
    return schema | {"properties": files | schema["properties"], "required": ["images"]}


def edit_form() -> dict[str, Any]:
    schema, file = ImageRequest.model_json_schema(), {"type": "string", "format": "binary"}
    files = {
        "image": {**file, "description": "The picture. Send several as `image[]`."},
        "mask": {**file, "description": "Transparent where the picture should change."},
    }
    return schema | {"properties": files | schema["properties"], "required": ["image"]}


class ImageModel(BaseModel):
    id: str
    object: Literal["model"] = "model"
    created: int = Field(default=0, description="Always 0: providers do not say.")
    owned_by: str


class ImageModels(BaseModel):
    object: Literal["list"] = "list"
    data: list[ImageModel]


class Image(BaseModel):
    generation_id: str = Field(description="Its generation in `/api/v1`.")
    media_type: str
    url: str | None = Field(default=None, description="Opens without a token for an hour.")
    b64_json: str | None = None


class ErrorDetail(BaseModel):
    message: str
    type: str
    param: str | None
    code: str


class TokenDetails(BaseModel):
    image_tokens: int = 0
    text_tokens: int = 0


class Usage(BaseModel):
    """The counts are 0: Studio accounts in money."""

    input_tokens: int = 0
    input_tokens_details: TokenDetails = TokenDetails()
    output_tokens: int = 0
    total_tokens: int = 0
    cost_usd: str | None = Field(
        default=None, description="The best figure so far. Left out while it is unknown."
    )


class Images(BaseModel):
    created: int
    model: str | None = Field(default=None, description="The id of the model that was used.")
    size: str | None = Field(default=None, description="The first image's, as `1536x1024`.")
    output_format: str | None = None
    usage: Usage | None = None
    errors: list[ErrorDetail] | None = Field(
        default=None, description="Why there are fewer images than were asked for."
    )
    data: list[Image]


class Completed(BaseModel):
    """A stream's event for one image, but for its `b64_json`."""

    type: str
    created_at: int
    model: str
    generation_id: str
    media_type: str
    size: str
    output_format: str | None
    background: str
    quality: str = "auto"
    usage: Usage
    errors: list[ErrorDetail] | None


class Failed(BaseModel):
    """A stream's event when there is no image."""

    type: Literal["error"]
    error: ErrorDetail


class OpenAIError(BaseModel):
    error: ErrorDetail
