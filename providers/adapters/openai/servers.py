"""How OpenAI, and each server that copies its API, wants a picture asked for."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from providers.adapters import chat
from providers.adapters.descriptions import choices, name_of, shapes
from providers.adapters.inline import COUNT
from providers.adapters.parsing import Fields
from providers.contract import InputFile
from providers.description import Input, ModelDescription, Option
from providers.http.bodies import Embedded, Multipart

GENERATIONS, EDITS = "/v1/images/generations", "/v1/images/edits"

Edit = Callable[[Fields, Sequence[InputFile], Sequence[InputFile]], tuple[str, Fields | Multipart]]

# A listing does not say what its models are for, so their names have to.
_NEITHER = re.compile(
    r"embed|whisper|tts|rerank|moderation|speech|transcri|audio|realtime|video|\b(sora|veo)", re.I
)
_PICTURE = re.compile(
    r"imag|diffusion|flux|dall-e|sdxl|\bsd[\d_-]|dream|banana|ideogram|recraft|kandinsky|kolors",
    re.I,
)
_TEXT = re.compile(
    r"gpt|\bo\d\b|llama|llava|claude|qwen|mistral|gemm?[ai]|grok|deepseek|phi-|chat", re.I
)
_EXTRA_ARGS = re.compile(r"<sd_cpp_extra_args>(.*?)</sd_cpp_extra_args>")


def _form(body: Fields, pictures: Sequence[InputFile], masks: Sequence[InputFile]) -> Multipart:
    name = "image" if len(pictures) == 1 else "image[]"
    files = [*((name, file) for file in pictures), *(("mask", file) for file in masks)]
    return Multipart({key: str(value) for key, value in body.items()}, files)


def _multipart_edit(
    body: Fields, pictures: Sequence[InputFile], masks: Sequence[InputFile]
) -> tuple[str, Multipart]:
    return EDITS, _form(body, pictures, masks)


def _localai_edit(
    body: Fields, pictures: Sequence[InputFile], masks: Sequence[InputFile]
) -> tuple[str, Fields | Multipart]:
    if masks:
        return "/v1/images/inpainting", _form(body, pictures[:1], masks)
    if len(pictures) == 1:
        return GENERATIONS, {**body, "file": Embedded(pictures[0])}
    return GENERATIONS, {**body, "ref_images": [Embedded(file) for file in pictures]}


def _xai_edit(
    body: Fields, pictures: Sequence[InputFile], masks: Sequence[InputFile]
) -> tuple[str, Fields]:
    links = [{"type": "image_url", "url": Embedded(file, as_url=True)} for file in pictures]
    return EDITS, {**body, **({"image": links[0]} if len(links) == 1 else {"images": links})}


def _together_edit(
    body: Fields, pictures: Sequence[InputFile], masks: Sequence[InputFile]
) -> tuple[str, Fields]:
    return GENERATIONS, {**body, "image_url": Embedded(pictures[0], as_url=True)}


def _seed_in_prompt(body: Fields) -> Fields:
    """stable-diffusion.cpp reads no seed field, and draws with 42 unless the prompt has one."""
    if "seed" not in body:
        return body
    prompt, arguments = str(body["prompt"]), {"seed": body["seed"]}
    # It reads only the first such block, so a member's own has to hold the seed too.
    if own := _EXTRA_ARGS.search(prompt):
        with suppress(ValueError, TypeError, RecursionError):
            arguments |= json.loads(own[1])
            prompt = prompt.replace(own[0], "", 1)
    prompt += f"<sd_cpp_extra_args>{json.dumps(arguments)}</sd_cpp_extra_args>"
    return {key: value for key, value in body.items() if key != "seed"} | {"prompt": prompt}


_SEED = Option(key="seed", type="integer", label="Seed", minimum=0, role="seed")
_SIZE = Option(
    key="size",
    type="text",
    label="Size",
    choices=shapes("512x512", "768x768", "1024x1024", "1536x1024", "1024x1536"),
    pattern=r"[1-9]\d{1,3}x[1-9]\d{1,3}",
    role="shape",
)


@dataclass(frozen=True)
class Server:
    options: tuple[Option, ...] = (_SIZE,)
    # Sent with every picture call.
    always: Mapping[str, str] = field(default_factory=dict)
    edit: Edit = _multipart_edit
    most_pictures: int = 16
    # How its masks mark what changes. None: it takes none.
    marks: Literal["white", "transparent"] | None = "transparent"
    # It passes calls on to OpenAI, so a model under one of OpenAI's names is that model.
    relays: bool = False
    names_model: bool = True
    # A last change to the body of each picture call.
    rewrite: Callable[[Fields], Fields] = dict
    # It serves nothing else, so a model whose name says nothing makes pictures.
    only_pictures: bool = False

    def picture_model(self, model_id: str) -> ModelDescription:
        """With no price: that is the admin's to set."""
        inputs = [Input(key="image", label="Pictures", max=self.most_pictures)]
        if self.marks:
            mask = Input(
                key="mask", label="Mask", media_types=("image/png",), role="mask", marks=self.marks
            )
            inputs.append(mask)
        return ModelDescription(
            id=model_id,
            name=name_of(model_id, model_id),
            kind="image",
            inputs=tuple(inputs),
            options=(*self.options, COUNT),
        )

    def guess(self, model_id: str) -> ModelDescription | None:
        """A name that says nothing is taken for a picture model's. See `is_plain`."""
        if _NEITHER.search(model_id):
            return None
        if _TEXT.search(model_id) and not _PICTURE.search(model_id):
            return text_model(model_id)
        return self.picture_model(model_id)

    def is_plain(self, model_id: str) -> bool:
        """Whether `guess` is sure enough to offer a model that no admin has asked for."""
        return self.only_pictures or bool(_PICTURE.search(model_id) or _TEXT.search(model_id))


def text_model(model_id: str) -> ModelDescription:
    return chat.text_model(model_id, name_of(model_id, model_id), None)


OPENAI = Server(relays=True)
SERVERS = {
    "generic": Server(),
    "litellm": OPENAI,
    # Unasked, it answers with a link that may name a host only it can see.
    "localai": Server(always={"response_format": "b64_json"}, edit=_localai_edit, marks="white"),
    "sdcpp": Server(
        options=(
            _SIZE,
            Option(
                key="output_format",
                type="choice",
                label="Format",
                choices=choices("png", "jpeg", "webp"),
            ),
            _SEED,
        ),
        marks="white",
        names_model=False,
        rewrite=_seed_in_prompt,
        only_pictures=True,
    ),
    "vllm": Server(
        options=(
            _SIZE,
            _SEED,
            Option(key="negative_prompt", type="text", label="Negative prompt"),
            Option(key="num_inference_steps", type="integer", label="Steps", minimum=1),
            Option(key="guidance_scale", type="number", label="Guidance", minimum=0),
        ),
        marks=None,
        only_pictures=True,
    ),
    "xai": Server(
        options=(
            Option(
                key="aspect_ratio",
                type="choice",
                label="Shape",
                role="shape",
                choices=shapes("1:1", "3:2", "2:3", "4:3", "3:4", "16:9", "9:16"),
            ),
            Option(
                key="resolution",
                type="choice",
                label="Resolution",
                choices=choices("1k", "2k"),
                role="resolution",
            ),
        ),
        always={"response_format": "b64_json"},
        edit=_xai_edit,
        most_pictures=3,
        marks=None,
    ),
    "together": Server(
        options=(
            Option(key="width", type="integer", label="Width", minimum=64, role="width"),
            Option(key="height", type="integer", label="Height", minimum=64, role="height"),
        ),
        always={"response_format": "base64"},
        edit=_together_edit,
        most_pictures=1,
        marks=None,
    ),
}
# Servers that give themselves away, by their host or by their one model.
KNOWN_BY = {
    "api.x.ai": "xai",
    "api.together.ai": "together",
    "api.together.xyz": "together",
    "sd-cpp-local": "sdcpp",
}
