import io
import math
import uuid

import httpx
import pytest
from PIL import Image

SUBMITS = {
    "pluragen": ("/api/v1/orders", {"model_id": 20}),
    "imaginer": ("/api/public/v1/generate", {"model_id": "nano-banana-2"}),
    "pixazo": ("/flux-dev/v1/dev/textToImage", {}),
    "kyma": ("/v1/images/generations", {"model": "flux-2-pro"}),
    "flora": (
        "/api/v1/generate",
        {"type": "image", "workspace_id": "ws_sandbox", "project_id": "prj_sandbox"},
    ),
    "fal": ("/fal-ai/flux/dev", {}),
    "replicate": ("/v1/models/black-forest-labs/flux-schnell/predictions", {}),
    "openai": ("/v1/images/generations", {"model": "gpt-image-2.6-flare"}),
    "gemini": ("/v1beta/models/gemini-nano-banana-2.1:generateContent", {}),
    "openrouter": ("/api/v1/images", {"model": "google/gemini-3.1-flash-lite-image"}),
}
POLLS = {
    "pluragen": ("/api/v1/orders/", lambda body: body["order"]["result"][0]),
    "imaginer": ("/api/public/v1/generate/", lambda body: body["urls"][0]),
    "pixazo": ("/v2/requests/status/", lambda body: body["output"]["media_url"][0]),
    "kyma": ("/v1/jobs/", lambda body: body["output"]["url"]),
    "flora": ("/api/v1/runs/", lambda body: body["outputs"][0]["url"]),
}


class Caller:
    """Calls the twins by hand, with no adapter in between."""

    def __init__(self, http, sandbox):
        self.http, self.sandbox = http, sandbox

    def send(self, method, path, headers=None, **content):
        key = self.sandbox.key
        keys = {"Authorization": f"Bearer {key}", "Ocp-Apim-Subscription-Key": key}
        if path.startswith("/fal/"):
            keys = {"Authorization": f"Key {key}"}
        elif path.startswith("/gemini/"):
            keys = {"x-goog-api-key": key}
        url = self.sandbox.url + path
        return self.http.request(method, url, headers=keys | (headers or {}), **content)

    def submit(self, provider, key=None, **fields):
        path, usual = SUBMITS[provider]
        headers = {"Idempotency-Key": key or uuid.uuid4().hex}
        body = {"prompt": "a poster"} | usual | fields
        if provider == "replicate":
            body = {"input": body}
        elif provider == "gemini":
            body = {"contents": [{"parts": [{"text": body.pop("prompt")}]}], **body}
        return self.send("POST", f"/{provider}{path}", headers, json=body)

    def newest(self):
        return self.sandbox.jobs(hashes=False)[-1]

    def poll(self):
        job = self.newest()
        return self.send("GET", f"/{job.provider}{POLLS[job.provider][0]}{job.id}").json()

    def link(self):
        return POLLS[self.newest().provider][1](self.poll())

    def upload(self, data):
        reply = self.send("POST", "/pluragen/api/v1/upload", files={"file": ("café.png", data)})
        return reply.json()["upload"]["tmp_path"]

    def host(self, data):
        """A loopback link to these bytes."""
        form = {"files": {"file": ("a.png", data)}, "data": {"workspace_id": "ws_sandbox"}}
        return self.send("POST", "/flora/api/v1/assets", **form).json()["url"]

    def picture(self):
        return Image.open(io.BytesIO(self.sandbox.result(self.newest().id)))


@pytest.fixture(scope="session")
def plain_http():
    # Only plain HTTP on loopback is spoken, so there are no certificates worth loading.
    with httpx.Client(trust_env=False, verify=False, timeout=60) as client:
        yield client


@pytest.fixture
def caller(plain_http, sandbox):
    return Caller(plain_http, sandbox)


@pytest.fixture
def png():
    def draw(size=(40, 30), colour="red", right_half=None):
        picture, file = Image.new("RGB", size, colour), io.BytesIO()
        if right_half:
            picture.paste(right_half, (size[0] // 2, 0, *size))
        picture.save(file, "png")
        return file.getvalue()

    return draw


@pytest.fixture
def repainted(caller):
    """Which halves of the newest result, left and right, differ from a red picture."""

    def look():
        picture = caller.picture().convert("RGB")
        points = [(picture.width * quarter // 4, picture.height // 2) for quarter in (1, 3)]
        return [math.dist(picture.getpixel(point), (255, 0, 0)) > 20 for point in points]

    return look
