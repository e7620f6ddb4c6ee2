"""Replicate: predictions with no idempotency key and no cost. See docs/providers/replicate.md."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from urllib.parse import urlencode

from providers.adapters import matching, openapi, parsing
from providers.adapters.base import CODE, ErrorReply, segment, submission_of
from providers.adapters.descriptions import help_of, read_catalogue
from providers.adapters.marketplace import MarketplaceAdapter
from providers.adapters.parsing import Fields
from providers.adapters.replicate import catalogue, predictions
from providers.contract import (
    Catalogue,
    InputFile,
    Order,
    Report,
    SearchResult,
    Submission,
    Upload,
)
from providers.errors import NotAccepted, ProviderError, Refused
from providers.http.client import Form, Reply
from providers.http.headers import LONGEST_WAIT

PREDICTIONS = "/v1/predictions"
MOST_PAGES = 30
# Moderation has no code of its own.
MODERATED = re.compile(r"\bNSFW\b|flagged as sensitive|\bE005\b", re.IGNORECASE)
_WAIT_IN_WORDS = re.compile(r"(?:resets|available) in ~?([0-9]{1,9}) ?s")


class Replicate(MarketplaceAdapter):
    slug = "replicate"
    name = "Replicate"
    origin = "https://api.replicate.com"
    closest_poll_seconds = 1
    # Of the 3,000 calls besides submits that Replicate allows; uploads and listings count too.
    polls_per_minute = 2400
    can_cancel = True
    has_prices = False
    curated, model_ids = catalogue.CURATED, catalogue.MODEL_ID
    listing_window = predictions.KEPT
    # Not the API's host: a model chooses its links, and could have the account's data saved.
    keyed_hosts = (predictions.FILE_HOST,)
    upload_lifetime = timedelta(hours=24)
    states = {
        "succeeded": "succeeded",
        "failed": "failed",
        "canceled": "cancelled",
        "aborted": "failed",
    }

    @classmethod
    def price_varies(cls, model_id: str) -> bool:
        return model_id in catalogue.USD_A_COMPUTE_SECOND

    def check_key(self) -> None:
        self.get("/v1/account")

    def read_models(self, ids: Sequence[str]) -> Catalogue:
        entries = []
        for model_id in ids:
            try:
                entries.append({**self.get(_model_path(model_id)), "id": model_id})
            except Refused as error:
                if error.cause != "not_found":
                    raise
        return read_catalogue(entries, "id", catalogue.describe)

    def search(self, text: str) -> Sequence[SearchResult]:
        found = []
        for hit in self.listed(self.get("/v1/search", query=text), "models"):
            model = parsing.fields(parsing.fields(hit).get("model"))
            owner, name = (parsing.identifier(model.get(key)) for key in ("owner", "name"))
            if self.model_ids.fullmatch(model_id := f"{owner}/{name}"):
                found.append(SearchResult(model_id, name, help_of(model.get("description"))))
        return found

    def upload(self, file: InputFile) -> Upload:
        stored = self.post("/v1/files", Form("content", file, {}))
        # An address of the API, which only a prediction's input can use.
        if address := parsing.text(parsing.fields(stored.get("urls")).get("get")):
            return Upload(address)
        raise self.unreadable("names no upload")

    def build(self, order: Order) -> Submission:
        version = {"version": order.model.version} if order.model.version else {}
        inputs, shape = openapi.arguments(order), order.model.option_for("shape")
        # Such a model ignores a width and height unless its shape is "custom".
        sized = "width" in inputs or "height" in inputs
        if sized and shape and any(choice.value == "custom" for choice in shape.choices):
            inputs.setdefault(shape.key, "custom")
        return submission_of(order, {**version, "input": inputs})

    def submit(self, submission: Submission) -> Report:
        # `Prefer: wait` would hold back the id, which is all that makes the job safe.
        official = "version" not in matching.body_of(submission)
        path = f"{_model_path(submission.model_id)}/predictions" if official else PREDICTIONS
        prediction = self.read(self.pay(path, submission, self.key_headers()))
        job_id = parsing.identifier(prediction.get("id"))
        if not job_id:
            raise self.unreadable("names no prediction")
        # Even one that has ended is left to a poll, so that its id is stored first.
        return Report("running", job_id)

    def poll(self, model_id: str, job_id: str) -> Report:
        return self._report(model_id, job_id, self.get(f"{PREDICTIONS}/{segment(job_id)}"))

    def cancel_job(self, model_id: str, job_id: str) -> Report:
        path = f"{PREDICTIONS}/{segment(job_id)}/cancel"
        reply = self.client.call("POST", path, self.key_headers())
        if reply.status == 409:
            raise self.refusal(self.complaint(reply.data), "")
        return self._report(model_id, job_id, self.read(reply))

    def find_jobs(self, submission: Submission, start: datetime, end: datetime) -> list[str]:
        sent, found = _inputs(submission), []
        query = urlencode({"created_after": start.isoformat(), "created_before": end.isoformat()})
        for _ in range(MOST_PAGES):
            page, at = self.get(f"{PREDICTIONS}?{query}"), None
            for row in map(parsing.fields, self.listed(page, "results")):
                at = parsing.moment(row.get("created_at"))
                in_time = at is not None and start <= at <= end
                if in_time and predictions.could_be(row, submission.model_id, sent):
                    found.append(parsing.identifier(row.get("id")))
            # Only the link's query is used, so that the key stays with the credential's base URL.
            query = parsing.text(page.get("next")).partition("?")[2]
            if not query or (at and at < start):
                return list(filter(None, found))
        raise self.unreadable("lists more predictions than Studio reads")

    @classmethod
    def listed_alike(cls, one: Submission, other: Submission) -> bool:
        return matching.could_show(_inputs(other), _inputs(one))

    def complaint(self, data: Fields | None) -> ErrorReply:
        """A refusal has `title` and `detail`; a failed prediction has only the text of `error`."""
        data = data or {}
        title, error = parsing.text(data.get("title")), parsing.text(data.get("error"))
        detail = re.sub(r"(?m)^- ", "", parsing.text(data.get("detail")))
        code = self.client.quote(title).lower().replace(" ", "_")
        reason = self.client.quote(detail or error or title) or super().complaint(data).reason
        if MODERATED.search(error):
            code = "moderated"
        return ErrorReply(code if CODE.fullmatch(code) else "", reason)

    def is_own_error(self, data: Fields) -> bool:
        return bool(data.get("detail"))

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        error = super().failure(reply, complaint)
        if isinstance(error, NotAccepted) and error.retry_after is None:
            said = _WAIT_IN_WORDS.search(complaint.reason)
            wait = parsing.count((reply.data or {}).get("retry_after", said and said[1]))
            error.retry_after = wait and min(wait, LONGEST_WAIT)
        return error

    def _report(self, model_id: str, job_id: str, prediction: Fields) -> Report:
        status, outputs = prediction.get("status"), predictions.outputs(prediction)
        report = self.report(prediction, job_id, outputs)
        metrics = parsing.fields(prediction.get("metrics"))
        if report.state == "succeeded":
            files = sum(output.text is None for output in outputs)
            return replace(report, cost=catalogue.cost(model_id, metrics, files))
        if status == "succeeded" and prediction.get("data_removed") is True:
            return Report(
                "failed",
                job_id,
                cost=catalogue.cost(model_id, metrics, None),
                charged=True,
                error_code="result_expired",
                error_message="The result was paid for, but Replicate deleted it before Studio "
                "could copy it. Replicate keeps results for one hour.",
            )
        if status == "succeeded" and predictions.ended_a_while_ago(prediction):
            return Report(
                "failed",
                job_id,
                cost=catalogue.cost(model_id, metrics, None),
                charged=True,
                error_code="no_result",
                error_message="Replicate finished this and charged for it, but the model gave no "
                "result. Some models drop what their moderation flags. Change the prompt.",
            )
        if report.state == "cancelled":
            cost = catalogue.compute_cost(model_id, metrics)
            return replace(report, cost=cost, charged=bool(cost and cost.amount))
        if report.state == "failed":
            return replace(report, refunded=status == "aborted" or self._is_public(model_id))
        return report

    def _is_public(self, model_id: str) -> bool:
        """A failure is free on a public model, and billed on a private one."""
        if model_id in catalogue.CURATED:
            return True
        with suppress(Refused):
            return self.get(_model_path(model_id)).get("visibility") == "public"
        return False


def _model_path(model_id: str) -> str:
    return "/v1/models/" + "/".join(map(segment, model_id.split("/")))


def _inputs(submission: Submission) -> Fields:
    return parsing.fields(matching.body_of(submission).get("input"))
