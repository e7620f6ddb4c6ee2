"""Two servers that copy OpenAI's image API, each in its own way. Neither charges."""

import json
import re
from dataclasses import replace
from decimal import Decimal

from providers.sandbox.inputs import BadInput
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.twins.base import FAILURE, Call, Order, picture
from providers.sandbox.twins.inline import InlineTwin
from providers.sandbox.twins.openai_images import form_fields
from providers.sandbox.wire import Json, Refusal, Reply, json_reply

MODELS = {"localai": ("stablediffusion", "flux.1-dev"), "sdcpp": ("sd-cpp-local",)}
PATHS = {"localai": ("generations", "inpainting"), "sdcpp": ("generations", "edits")}
READ = {
    "localai": ("model", "prompt", "n", "size", "response_format", "file", "ref_images", "step"),
    "sdcpp": ("prompt", "n", "size", "output_format", "output_compression"),
}


def answer(twin: InlineTwin, call: Call) -> Reply:
    """An image call, as the server that the key's settings name would answer it."""
    local_ai = call.settings.server == "localai"
    try:
        job = twin.run(call, _read_order(twin, call))
        if job.state != "succeeded":
            raise Refusal(500, "", FAILURE)
    except (Refusal, BadInput) as error:
        status = error.status if isinstance(error, Refusal) else 400
        worded = {"code": status, "message": str(error), "type": ""} if local_ai else str(error)
        return json_reply({"error": worded}, status)
    body: Json = {"created": int(job.created)}
    if not local_ai:
        return twin.deliver(
            job, body | _inline(twin, job) | {"output_format": job.recipes[0].format}
        )
    body |= {"id": job.id, "usage": {"prompt_tokens": 0, "completion_tokens": 0, "total_tokens": 0}}
    if job.parameters.get("response_format") == "b64_json":
        return twin.deliver(job, body | _inline(twin, job))
    return json_reply(body | {"data": [{"url": url} for url in twin.links(call, job)]})


def _inline(twin: InlineTwin, job: Job) -> Json:
    return {"data": [{"b64_json": twin.encoded(job, index)} for index in range(len(job.recipes))]}


def _read_order(twin: InlineTwin, call: Call) -> Order:
    server, path = call.settings.server, call.arguments["path"]
    if path not in PATHS[server]:
        raise Refusal(404, "", "Not Found")
    if path != "generations" and call.request.content_type != "multipart/form-data":
        raise BadInput("Content-Type must be multipart/form-data")
    body = twin.body(call) if path == "generations" else form_fields(call.request)
    read = {name: body[name] for name in READ[server] if name in body}
    prompt, count = read.get("prompt"), read.get("n", 1)
    if not isinstance(prompt, str) or not prompt or not isinstance(count, int):
        raise BadInput("prompt required")
    model = read.get("model", MODELS[server][0])
    if model not in MODELS[server]:
        raise Refusal(404, "", f"model {model!r} not found")
    files = _files(twin, call, read)
    pictures, mask = [u for name, u in files if name != "mask"], dict(files).get("mask")
    if (path != "generations" and not pictures) or (path == "inpainting" and not mask):
        raise BadInput("an image, and for inpainting a mask, is required")
    if (file_format := read.get("output_format", "png")) not in ("png", "jpeg", "webp"):
        raise BadInput("invalid output_format")
    exact = re.fullmatch(r"([1-9]\d{0,3})x([1-9]\d{0,3})", str(read.get("size")))
    size = (int(exact[1]), int(exact[2])) if exact else (512, 512)
    prompt = prompt.partition("|")[0] if server == "localai" else prompt
    prompt, seed = _take_seed(prompt) if server == "sdcpp" else (prompt, None)
    recipe = picture(prompt, size, file_format, pictures)
    return Order(
        model,
        Decimal(0),
        replace(recipe, edit="fill", mask=mask.sha256) if mask else recipe,  # Alpha is dropped.
        body,
        count=min(8, max(1, count)),
        seed=seed,
        inputs=[upload for _, upload in files],
        ignored=[name for name in body if name not in read],
        renewable=False,
    )


def _take_seed(prompt: str) -> tuple[str, object]:
    """stable-diffusion.cpp reads the first block of arguments in a prompt, and drops them all."""
    block = re.compile("<sd_cpp_extra_args>(.*?)</sd_cpp_extra_args>")
    first = block.search(prompt)
    try:
        return block.sub("", prompt), json.loads(first[1] if first else "{}").get("seed", 42)
    except (ValueError, AttributeError) as error:
        raise BadInput("invalid sd_cpp_extra_args") from error


def _files(twin: InlineTwin, call: Call, read: Json) -> list[tuple[str, Upload]]:
    files = [
        (name, twin.take_picture(call, part.filename, part.data, ""))
        for name, part in call.request.parts()
        if part.filename
    ]
    for value in map(str, filter(None, [read.get("file"), *read.get("ref_images", ())])):
        # LocalAI takes a link or bare base64.
        url = value if value.startswith("http") else f"data:;base64,{value}"
        files.append(("file", twin.take_link(call, "file", url)))
    return files
