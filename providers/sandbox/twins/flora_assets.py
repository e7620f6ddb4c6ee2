"""FLORA's assets: small ones in one request, large ones through a signed form."""

import math
import time

from providers.sandbox.inputs import MEDIA_TYPES, MEGABYTE, PICTURES, BadInput
from providers.sandbox.jobs import Upload
from providers.sandbox.twins.base import Call, Route, Twin
from providers.sandbox.twins.flora_catalogue import WORKSPACES
from providers.sandbox.wire import Json, Refusal, Reply, bytes_reply, json_reply

LARGEST_DIRECT = 4 * MEGABYTE
FORMATS = (*PICTURES, "gif", "mp4", "mov", "webm", "mp3", "wav")


class FloraAssets(Twin):
    def routes(self) -> list[Route]:
        complete = r"/api/v1/assets/(?P<upload>[^/]+)/complete"
        return [
            Route("POST", r"/api/v1/assets", "upload", self.create_asset),
            Route("GET", r"/api/v1/assets/(?P<upload>[^/]+)", "upload_status", self.describe_asset),
            Route("POST", complete, "upload_complete", self.complete_asset),
            Route("POST", r"/storage/(?P<upload>[^/]+)", "upload", self.take_signed_form, ()),
            Route("PUT", r"/storage/(?P<upload>[^/]+)", "upload", self.take_bytes, ()),
            Route("GET", r"/storage/(?P<upload>[^/]+)", "upload_status", self.serve_asset, ()),
        ]

    def workspace(self, workspace_id: object) -> str:
        if not isinstance(workspace_id, str) or not workspace_id:
            raise self.refusal("invalid", "workspace_id: Required")
        if workspace_id not in WORKSPACES:
            raise self.refusal("missing", "Workspace not found.")
        return workspace_id

    def create_asset(self, call: Call) -> Reply:
        if call.request.content_type == "application/json":
            return self._reserve(call, self.body(call))
        form = call.request.form()
        if "file" not in form or "workspace_id" not in form:
            raise self.refusal("invalid", "file and workspace_id: Required")
        self.workspace(form["workspace_id"].data.decode(errors="replace"))
        if len(form["file"].data) > LARGEST_DIRECT:
            raise Refusal(413, "input_validation_error", "file: Use a signed URL above 4 MB")
        upload = self.new_upload(call, form["file"].filename or "", "asset_")
        if call.fault == "processing":
            upload.ready = time.time() + call.fault_seconds
        self._fill(upload, form["file"].data)
        return json_reply(_asset(call, upload), 201)

    def describe_asset(self, call: Call) -> Reply:
        return json_reply(_asset(call, self._asset(call)))

    def take_signed_form(self, call: Call) -> Reply:
        upload, form = self._asset(call), call.request.form()
        fields = {n: part.data.decode(errors="replace") for n, part in form.items() if n != "file"}
        if fields != _form_fields(upload) or "file" not in form:
            raise Refusal(403, "forbidden", "The form must hold the signed fields and the file.")
        self._fill(upload, form["file"].data)
        return Reply(204)

    def take_bytes(self, call: Call) -> Reply:
        self._fill(self._asset(call), call.request.body)
        return Reply(200)

    def complete_asset(self, call: Call) -> Reply:
        upload = self._asset(call)
        if upload.ready != math.inf:
            raise Refusal(409, "conflict", "This upload has already been completed.")
        if not upload.sha256:
            raise self.refusal("invalid", "No file has been uploaded for this asset.")
        upload.ready = 0
        self.remember(upload)
        return json_reply(_asset(call, upload))

    def serve_asset(self, call: Call) -> Reply:
        upload = self._asset(call)
        if upload.processing:
            raise self.refusal("missing")
        return bytes_reply(self.store.read(upload.sha256), MEDIA_TYPES[upload.format])

    def _reserve(self, call: Call, body: Json) -> Reply:
        self.workspace(body.get("workspace_id"))
        if body.get("source") != "signed-url":
            raise self.refusal("invalid", 'source: Must be "signed-url"')
        upload = self.new_upload(call, str(body.get("file_name", "")), "asset_")
        upload.ready = math.inf
        self.remember(upload)
        asset = _asset(call, upload)
        if call.fault == "no_form":
            asset["upload_url"] = asset["url"]
        else:
            asset["upload"] = {"url": asset["url"], "form_fields": _form_fields(upload)}
        return json_reply(asset, 201)

    def _asset(self, call: Call) -> Upload:
        upload = self.upload(call, call.arguments["upload"])
        if upload is None or upload.expired:
            raise self.refusal("missing")
        return upload

    def _fill(self, upload: Upload, data: bytes) -> None:
        try:
            self.receive(upload, data, FORMATS)
        except BadInput as error:
            raise self.refusal("invalid", f"file: {error}") from error


def _form_fields(upload: Upload) -> dict[str, str]:
    return {"key": f"uploads/{upload.id}", "signature": upload.id[-12:]}


def _asset(call: Call, upload: Upload) -> Json:
    return {
        "asset_id": upload.id,
        "status": "pending_upload" if upload.processing else "ready",
        "url": f"{call.request.origin}/flora/storage/{upload.id}",
    }
