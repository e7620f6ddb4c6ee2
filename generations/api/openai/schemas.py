"""The shapes of /v1, as OpenAI's clients send and read them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from generations.api import limits


class ImageRequest(BaseModel):
    """Any other field is one of the model's own options, or is refused by name."""

    model_config = ConfigDict(extra="allow")

    model: str | None = Field(None, description="Required: an id from `/v1/models`.")
    prompt: str | None = None
    n: int | None = Field(None, ge=1, le=limits.IMAGES_PER_CALL)
    size: str | None = Field(
        None, description="`1536x1024`, `3:2` or `auto`. The model's nearest shape is used."
    )
    response_format: Literal["url", "b64_json"] | None = Field(
        None, description="Left out, each image has both."
    )
    stream: bool | None = Field(None, description="Only false.")
    user: str | None = Field(None, description="Not used: the token says who is asking.")
    safety_identifier: str | None = Field(None, description="Not used.")
    private: bool = Field(False, description="Show it only to you and the admins.")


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


class Fault(BaseModel):
    message: str
    type: str
    param: str | None
    code: str


class Images(BaseModel):
    created: int
    errors: list[Fault] = Field([], description="Why there are fewer images than were asked for.")
    data: list[Image]


class OpenAIError(BaseModel):
    error: Fault
