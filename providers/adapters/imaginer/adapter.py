"""Imaginer: image generations priced in rupiah. A request cannot safely be sent twice."""

from dataclasses import replace

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter, segment, submission_of
from providers.adapters.descriptions import read_catalogue
from providers.adapters.imaginer.catalogue import describe
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, InputFile, Order, Report, Submission, Upload
from providers.errors import ProviderError
from providers.http.client import Form, Reply
from providers.money import IDR

API = "/api/public/v1"


class Imaginer(HttpAdapter):
    slug = "imaginer"
    name = "Imaginer"
    origin = "https://imaginer.mirava.studio"
    closest_poll_seconds = 1
    currency = IDR
    rate_window = 60
    states = {"success": "succeeded", "failed": "failed", "cancelled": "cancelled"}

    def list_models(self) -> Catalogue:
        entries = self.listed(self.get(f"{API}/models"), "models")
        enabled = [entry for entry in entries if parsing.fields(entry).get("enabled") is not False]
        return read_catalogue(enabled, "id", describe)

    def upload(self, file: InputFile) -> Upload:
        data = self.post(f"{API}/upload", Form("image", file, {}))
        if not (image_id := parsing.identifier(data.get("image_id"))):
            raise self.unreadable("names no upload")
        return Upload(image_id)

    def build(self, order: Order) -> Submission:
        body: dict[str, object] = {"model_id": order.model.id, "prompt": order.prompt}
        body.update(order.options)
        if references := order.inputs.get("image"):
            body["ref_image_ids"] = list(references)
        return submission_of(order, body)

    def submit(self, submission: Submission) -> Report:
        reply = self.pay(f"{API}/generate", submission, self.key_headers())
        report = self._generation(self.read(reply))
        # What was deducted. Subscription plans have no such header.
        cost = parsing.money(reply.headers.get("x-image-price"), IDR)
        return replace(report, cost=cost, cost_is_final=cost is not None)

    def poll(self, model_id: str, job_id: str) -> Report:
        return self._generation(self.get(f"{API}/generate/{segment(job_id)}"), job_id)

    def is_own_error(self, data: Fields) -> bool:
        return bool(data.get("error"))

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        if complaint.code == "reference_image_expired" and reply.status < 500:
            return self.upload_gone(complaint)
        if reply.status == 403:
            advice = "The model is switched off there or needs a higher plan: choose another."
            complaint = replace(complaint, code=complaint.code or "forbidden")
            return self.refusal(complaint, advice, "model")
        return super().failure(reply, complaint)

    def _generation(self, data: Fields, job_id: str = "") -> Report:
        job_id = job_id or parsing.identifier(data.get("generation_id"))
        return self.report(data, job_id, parsing.links(data.get("urls")))
