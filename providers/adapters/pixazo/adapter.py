"""Pixazo: FLUX and upscalers, called in three styles. A request cannot safely be sent twice."""

import json
from dataclasses import replace

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter, segment, submission_of
from providers.adapters.parsing import Fields
from providers.adapters.pixazo.catalogue import ENDPOINTS
from providers.adapters.pixazo.endpoint import Endpoint
from providers.contract import Catalogue, Order, Report, Setting, Submission
from providers.errors import ProviderError, Refused
from providers.http.client import Reply
from providers.http.timeouts import CallKind

BATCH_STATUS = "/flux-1-schnell/v1/checkStatus"


class Pixazo(HttpAdapter):
    slug = "pixazo"
    name = "Pixazo"
    origin = "https://gateway.pixazo.ai"
    settings = (
        Setting(
            "secret_key",
            "Secret key",
            help="For FLUX.2 Dev and Schnell (batch). Leave it empty to use the API key.",
            secret=True,
        ),
    )
    inputs_by = "link"
    poll_seconds = 5
    has_free_check = False
    states = {"completed": "succeeded", "failed": "failed", "error": "failed"}

    def list_models(self) -> Catalogue:
        return Catalogue([endpoint.model for endpoint in ENDPOINTS.values()])

    def build(self, order: Order) -> Submission:
        body: dict[str, object] = (
            {} if order.model.prompt == "ignored" else {"prompt": order.prompt}
        )
        for key, field in _endpoint(order.model.id).input_fields.items():
            if links := order.inputs.get(key):
                body[field] = list(links) if field == "image_urls" else links[0]
        return submission_of(order, {**body, **order.options})

    def submit(self, submission: Submission) -> Report:
        endpoint = _endpoint(submission.model_id)
        patience = CallKind.SUBMIT if endpoint.style == "queued" else CallKind.LONG
        reply = self.pay(endpoint.path, submission, self._headers(endpoint), patience)
        if reply.status == 404 and endpoint.other_path:
            # Nothing ran at the first path. The second is behind the gateway's own key.
            headers = {**self.key_headers(), **self._secret_header()}
            reply = self.pay(endpoint.other_path, submission, headers, patience)
        if reply.status in (401, 403) and endpoint.keys != "subscription":
            # The other models do not use this header, so the credential as a whole may be sound.
            advice = "An admin needs to check the credential's key and its secret key setting."
            message = self.say("rejected the secret key", self.complaint(reply.data), advice)
            raise Refused(message, code="secret_key_rejected", scope="model")
        job_id = _request_id(reply.data or {})
        if endpoint.style == "batch" and reply.status in (408, 504) and job_id:
            # Its wait ran out, but the job goes on.
            return Report("running", job_id)
        return self._request(self.read(reply), job_id)

    def poll(self, model_id: str, job_id: str) -> Report:
        endpoint = _endpoint(model_id)
        if endpoint.style != "batch":
            return self._request(self.get(f"/v2/requests/status/{segment(job_id)}"), job_id)
        body = json.dumps({"requestId": job_id})
        reply = self.client.call("POST", BATCH_STATUS, self._headers(endpoint), body)
        return self._request(self.read(reply), job_id)

    def key_headers(self) -> dict[str, str]:
        return {"Ocp-Apim-Subscription-Key": self.account.key, "Cache-Control": "no-cache"}

    def is_own_error(self, data: Fields) -> bool:
        return bool(parsing.text(data.get("error")))

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        if reply.status == 400 and (reply.data or {}).get("error") == "Model not found":
            complaint = replace(complaint, code="model_not_found")
            return self.refusal(complaint, "Choose another model.", "model")
        return super().failure(reply, complaint)

    def _secret_header(self) -> dict[str, str]:
        return {"X-Secret-Key": self.account.settings.get("secret_key") or self.account.key}

    def _headers(self, endpoint: Endpoint) -> dict[str, str]:
        subscription = {} if endpoint.keys == "secret" else self.key_headers()
        return subscription | ({} if endpoint.keys == "subscription" else self._secret_header())

    def _request(self, data: Fields, job_id: str) -> Report:
        # Real-ESRGAN answers with `images`.
        output = data.get("output") or data.get("images")
        results = parsing.links(parsing.fields(output).get("media_url", output))
        if results and not data.get("status"):
            # An answer in the same call is an output and nothing else.
            return Report("succeeded", job_id, 100, results)
        return replace(self.report(data, job_id, results), refunded=data.get("status") == "ERROR")


def _endpoint(model_id: str) -> Endpoint:
    if model_id not in ENDPOINTS:
        message = "Pixazo has no such model. Choose another."
        raise Refused(message, code="model_not_found", scope="model")
    return ENDPOINTS[model_id]


def _request_id(data: Fields) -> str:
    return parsing.identifier(data.get("request_id") or data.get("requestId"))
