"""Pluragen: orders under an idempotency key, with uploads, cancelling and a balance."""

from dataclasses import replace
from datetime import timedelta

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter, segment, submission_of
from providers.adapters.descriptions import read_catalogue
from providers.adapters.parsing import Fields
from providers.adapters.pluragen.catalogue import describe
from providers.contract import Catalogue, InputFile, Order, Report, Submission, Upload
from providers.errors import OutcomeUnknown, ProviderError, Refused
from providers.http.client import Form, Reply
from providers.money import Money

API = "/api/v1"

ADVICE = {
    "model_not_found": "Choose another model.",
    "validation_error": "Check the options and try again.",
    "prompt_required": "Write a prompt and try again.",
    "media_required": "Attach a file and try again.",
    "too_many_media": "Attach fewer files.",
    "invalid_media_type": "Attach a file of a type that this model takes.",
}


class Pluragen(HttpAdapter):
    slug = "pluragen"
    name = "Pluragen"
    origin = "https://pluragen.com"
    closest_poll_seconds = 1
    resend_window = timedelta(hours=24)
    can_cancel = True
    has_balance = True
    states = {"completed": "succeeded", "failed": "failed", "cancelled": "cancelled"}

    def list_models(self) -> Catalogue:
        return read_catalogue(self.listed(self.get(f"{API}/models"), "models"), "id", describe)

    def balance(self) -> Money:
        return self.read_balance(self.get(f"{API}/balance").get("balance_usd"))

    def upload(self, file: InputFile) -> Upload:
        return self._upload(self.post(f"{API}/upload", Form("file", file, {})))

    def check_upload(self, upload: Upload) -> Upload:
        return self._upload(self.get(f"{API}/upload/status", tmp_path=upload.reference))

    def build(self, order: Order) -> Submission:
        body: dict[str, object] = {"model_id": int(order.model.id)}
        if order.prompt and order.model.prompt != "ignored":
            body["prompt"] = order.prompt
        if media := {key: list(paths) for key, paths in order.inputs.items() if paths}:
            body["media"] = media
        if order.options:
            body["options"] = order.options
        return submission_of(order, body)

    def submit(self, submission: Submission) -> Report:
        headers = {**self.key_headers(), "Idempotency-Key": submission.idempotency_key}
        return self._order(self.read(self.pay(f"{API}/orders", submission, headers)))

    def poll(self, model_id: str, job_id: str) -> Report:
        return self._order(self.get(f"{API}/orders/{segment(job_id)}"), job_id)

    def cancel(self, job_id: str) -> Report:
        path = f"{API}/orders/{segment(job_id)}/cancel"
        reply = self.client.call("POST", path, self.key_headers())
        complaint = self.complaint(reply.data)
        # A refusal carries the order too, which may have finished in the meantime.
        report = self._order(reply.data or {}, job_id)
        if report.state != "running" or complaint.code == "cancel_pending":
            return report
        if complaint.code in ("not_ready", "cancel_failed"):
            raise self.not_yet(reply, complaint)
        if complaint.code == "cannot_cancel" or reply.status == 409:
            raise Refused(self.say("cannot cancel this", complaint), code="cannot_cancel")
        return self._order(self.read(reply), job_id)

    def read(self, reply: Reply) -> Fields:
        data = super().read(reply)
        if data.get("success") is False and not data.get("order"):
            raise self.failure(reply, self.complaint(data))
        return data

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        # The docs do not pair codes with statuses, so the code decides, short of a server error.
        match complaint.code if reply.status < 500 else "":
            case "unauthorized":
                return self.key_rejected(complaint)
            case "insufficient_balance":
                return self.out_of_credit(complaint)
            case "file_expired" | "file_not_found":
                return self.upload_gone(complaint)
            case "upload_processing":
                return self.not_yet(reply, complaint, only_this_job=True)
            case "server_busy":
                return self.not_yet(reply, complaint)
            case "too_many_active_orders":
                return self.not_yet(reply, complaint, "concurrency")
            case "idempotency_conflict":
                message = self.say("already has an order under this request's key", complaint)
                return OutcomeUnknown(message, code=complaint.code, final=True)
            case "model_not_found":
                return self.refusal(complaint, ADVICE[complaint.code], "model")
            case code if code in ADVICE:
                return self.refusal(complaint, ADVICE[code])
        return super().failure(reply, complaint)

    def _upload(self, data: Fields) -> Upload:
        upload = parsing.fields(data.get("upload"))
        status = parsing.text(upload.get("status"))
        if status in ("failed", "error") or upload.get("error"):
            complaint = self.complaint(upload)
            message = self.say("could not use an input file", complaint, "Attach another file.")
            raise Refused(message, code="upload_failed")
        if not (path := parsing.text(upload.get("tmp_path"))):
            raise self.unreadable("names no upload")
        return Upload(path, ready=status == "ready")

    def _order(self, data: Fields, job_id: str = "") -> Report:
        order = parsing.fields(data.get("order"))
        results = parsing.links(order.get("result"), parsing.moment(order.get("expires_at")))
        report = self.report(order, job_id or parsing.identifier(order.get("id")), results)
        if not (cost := parsing.money(order.get("cost_usd"))):
            return report
        # No refund is promised, so only a cost that has dropped to nothing shows one.
        refunded = report.state in ("failed", "cancelled") and cost.amount == 0
        final = refunded or report.state == "succeeded"
        return replace(report, cost=cost, cost_is_final=final, refunded=refunded)
