"""Uploads to FLORA: a small file in one call, a larger one through a signed address."""

from providers.adapters import parsing
from providers.adapters.base import HttpAdapter, segment
from providers.adapters.parsing import Fields
from providers.contract import InputFile, Upload
from providers.errors import NotAccepted, Refused
from providers.http.client import Form

ASSETS = "/api/v1/assets"
# Under 4 MB however that is counted, with room for the rest of the form.
DIRECT_BYTES = 3_990_000


def upload(flora: HttpAdapter, workspace_id: str, file: InputFile) -> Upload:
    if not _is_large(file):
        return _upload(
            flora, flora.post(ASSETS, Form("file", file, {"workspace_id": workspace_id}))
        )
    asset = flora.post(
        ASSETS,
        {
            "source": "signed-url",
            "workspace_id": workspace_id,
            "file_name": file.name,
            "content_type": file.media_type,
        },
    )
    asset_id = parsing.identifier(asset.get("asset_id"))
    target = parsing.fields(asset.get("upload"))
    if asset_id and (url := parsing.text(target.get("url"))):
        fields = {k: str(v) for k, v in parsing.fields(target.get("form_fields")).items()}
        name = parsing.text(target.get("file_field")) or "file"
        reply = flora.client.post_elsewhere(url, Form(name, file, fields))
    elif asset_id and (url := parsing.text(asset.get("upload_url"))):
        reply = flora.client.put_elsewhere(url, file)
    else:
        raise flora.unreadable("names no address to upload to")
    if not reply.ok:
        # This host is not FLORA's API, so its refusal says nothing about the key.
        message = f"FLORA's file store did not take an input file: HTTP {reply.status}."
        passing = reply.status >= 500 or reply.status in (408, 429)
        raise (NotAccepted if passing else Refused)(message, code="upload_failed")
    return complete(flora, asset_id, parsing.text(asset.get("url")))


def complete(flora: HttpAdapter, asset_id: str, url: str = "") -> Upload:
    """Say that the file is there. FLORA takes this once; `check` follows it up."""
    path = f"{ASSETS}/{segment(asset_id)}/complete"
    reply = flora.client.call("POST", path, flora.key_headers(), "{}")
    if reply.status == 409:
        return check(flora, asset_id)
    return _upload(flora, {"asset_id": asset_id, "url": url, **flora.read(reply)})


def check(flora: HttpAdapter, asset_id: str) -> Upload:
    return _upload(flora, {"asset_id": asset_id, **flora.get(f"{ASSETS}/{segment(asset_id)}")})


def _is_large(file: InputFile) -> bool:
    return file.path.is_file() and file.path.stat().st_size > DIRECT_BYTES


def _upload(flora: HttpAdapter, asset: Fields) -> Upload:
    """A ready upload is named by its URL, and one that is still pending by its asset id."""
    status, url = asset.get("status"), parsing.text(asset.get("url"))
    if status == "failed":
        complaint = flora.complaint({"message": asset.get("failure_message"), **asset})
        message = flora.say("could not use an input file", complaint, "Attach another.")
        raise Refused(message, code="upload_failed")
    if url and status in ("ready", None):
        return Upload(url)
    if not (asset_id := parsing.identifier(asset.get("asset_id"))):
        raise flora.unreadable("names no upload")
    return Upload(asset_id, ready=False)
