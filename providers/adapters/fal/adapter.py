"""fal: a queue for any of its models, with no idempotency key. See docs/providers/fal.md."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial

from providers.adapters import matching, openapi, parsing
from providers.adapters.base import CODE, ErrorReply, segment, submission_of
from providers.adapters.descriptions import Malformed, help_of, name_of, read_catalogue
from providers.adapters.fal import catalogue, results
from providers.adapters.fal.platform import Platform, despite_throttling
from providers.adapters.marketplace import MarketplaceAdapter
from providers.adapters.parsing import Fields
from providers.contract import (
    Account,
    Catalogue,
    InputFile,
    Order,
    Report,
    SearchResult,
    Submission,
    Upload,
)
from providers.description import ModelDescription
from providers.errors import NotAccepted, ProviderError, Refused
from providers.http.client import Client, Reply
from providers.money import Money

PLATFORM, STORAGE = "https://api.fal.ai", "https://rest.fal.ai"
PAYLOADS_KEPT = timedelta(days=30)
CLOCK_MARGIN = timedelta(hours=1)
# On the result's address these concern the call, and any other 4xx is the model's own answer.
NOT_THE_MODELS = (401, 402, 403, 404, 405, 408, 429)
BLACKED_OUT = (
    "fal's safety checker flagged the picture as not safe for work (NSFW), and blacked it out. "
    "Change the prompt and try again."
)


class Fal(MarketplaceAdapter):
    slug = "fal"
    name = "fal"
    origin = "https://queue.fal.run"
    closest_poll_seconds = 1
    can_cancel = has_balance = True
    reports_cost_late = has_bills = True
    curated, model_ids = catalogue.CURATED, catalogue.MODEL_ID
    listing_window = timedelta(hours=24)
    upload_lifetime = timedelta(days=7)
    # `COMPLETED` covers every ending, so only the result says which it was.
    states = {}

    @classmethod
    def price_varies(cls, model_id: str) -> bool:
        # Seedance is billed by the token, and its price a second is for one shape.
        return "seedance" in model_id

    def __init__(self, account: Account) -> None:
        super().__init__(account)
        self.platform = Platform(self, self._client_at(PLATFORM))

    def key_headers(self) -> dict[str, str]:
        return {"Authorization": f"Key {self.account.key}"}

    def check_key(self) -> None:
        # The catalogue answers without a key.
        self.platform.prices([next(iter(catalogue.CURATED))])

    def read_models(self, ids: Sequence[str]) -> Catalogue:
        entries = self.platform.entries(ids)
        prices = despite_throttling(partial(self.platform.prices, ids)) if entries else {}

        def describe(model_id: str, entry: Fields) -> ModelDescription:
            if model_id not in ids:
                raise Malformed("It was not asked for.")
            return catalogue.describe(model_id, entry, prices.get(model_id))

        return read_catalogue(entries, "endpoint_id", describe)

    def search(self, text: str) -> Sequence[SearchResult]:
        found = []
        for entry in map(parsing.fields, self.platform.search(text)):
            id_, about = parsing.identifier(entry.get("endpoint_id")), catalogue.about(entry)
            if self.model_ids.fullmatch(id_):
                name = name_of(about.get("display_name"), id_)
                found.append(SearchResult(id_, name, help_of(about.get("description"))))
        return found

    def upload(self, file: InputFile) -> Upload:
        body = json.dumps({"file_name": file.name, "content_type": file.media_type})
        path = "/storage/upload/initiate?storage_type=fal-cdn-v3"
        place = self.read(self._client_at(STORAGE).call("POST", path, self.key_headers(), body))
        target, link = (parsing.text(place.get(name)) for name in ("upload_url", "file_url"))
        if not (target and link):
            raise self.unreadable("names no address to upload to")
        reply = self.client.put_elsewhere(target, file)
        if not reply.ok:
            # This host is not fal's API, so its refusal says nothing about the key.
            message = f"fal's file store did not take an input file: HTTP {reply.status}."
            passing = reply.status >= 500 or reply.status in (408, 429)
            raise (NotAccepted if passing else Refused)(message, code="upload_failed")
        return Upload(link)

    def build(self, order: Order) -> Submission:
        return submission_of(order, openapi.arguments(order))

    def submit(self, submission: Submission) -> Report:
        # Without stored payloads a result lasts minutes, and a lost submit cannot be recognised.
        headers = self.key_headers() | {"X-Fal-Store-IO": "1"}
        # Otherwise fal may run an "equivalent" model in place of the one that was quoted.
        headers["X-App-Fal-Disable-Fallback"] = "true"
        reply = self.pay(_path(submission.model_id.split("/")), submission, headers)
        try:
            queued = self.read(reply)
        except Refused as error:
            if (error.cause, error.scope) != ("key", "model"):
                raise
            # Such a key passes the check, which can only read prices.
            message = f"{error.message} A BILLING or READONLY key cannot generate."
            raise Refused(message, code=error.code, cause="key", scope="model") from error
        return self.report(queued, parsing.identifier(queued.get("request_id")), ())

    def poll(self, model_id: str, job_id: str) -> Report:
        path = _request_path(model_id, job_id)
        try:
            status = self.get(f"{path}/status")
            if parsing.text(status.get("status")).upper() != "COMPLETED":
                return Report("running", job_id)
            reply = self.client.call("GET", path, self.key_headers())
            return self._ending(model_id, job_id, status, reply)
        except Refused as error:
            if error.cause == "not_found" and (report := self._remembered(model_id, job_id)):
                return report
            raise

    def cancel_job(self, model_id: str, job_id: str) -> Report:
        path = f"{_request_path(model_id, job_id)}/cancel"
        reply = self.client.call("PUT", path, self.key_headers())
        status = (reply.data or {}).get("status")
        if reply.ok and status == "OK":
            # It left the queue, and never ran.
            return Report("cancelled", job_id, refunded=True)
        if status != "ALREADY_COMPLETED":
            self.read(reply)
        # One that is running may still finish, and be billed.
        return self.poll(model_id, job_id)

    def billed(self, job_id: str, sent_at: datetime) -> Money | None:
        return self.platform.billed(job_id, sent_at - CLOCK_MARGIN)

    def balance(self) -> Money:
        return self.platform.balance()

    def find_jobs(self, submission: Submission, start: datetime, end: datetime) -> list[str]:
        sent, found = matching.body_of(submission), []
        for row in self.platform.requests(submission.model_id, start):
            at = parsing.moment(row.get("sent_at"))
            # `sent_at` may be when it left the queue, so a seed or an upload outweighs a late one.
            in_time = at is not None and at >= start and (at <= end or matching.distinctive(sent))
            if in_time and matching.shows(row.get("json_input"), sent):
                found.append(parsing.identifier(row.get("request_id")))
        return list(filter(None, found))

    @classmethod
    def listed_alike(cls, one: Submission, other: Submission) -> bool:
        bodies = matching.body_of(other), matching.body_of(one)
        return one.model_id == other.model_id and matching.could_show(*bodies)

    def complaint(self, data: Fields | None) -> ErrorReply:
        """The queue's `detail` is text or a list of problems; /v1 has an `error` object."""
        data = data or {}
        usual = super().complaint(data)
        problems = list(map(parsing.fields, parsing.items(data.get("detail"))))
        reason = parsing.text(data.get("detail")) or "; ".join(map(_problem, problems))
        types = [data.get("error_type"), data.get("type"), *(p.get("type") for p in problems)]
        codes = [self.client.quote(parsing.text(each)) for each in types]
        code = next(filter(CODE.fullmatch, codes), usual.code)
        if "content_policy_violation" in codes:
            code = "moderated"
        return ErrorReply(code, self.client.quote(reason) or usual.reason)

    def is_own_error(self, data: Fields) -> bool:
        return bool(data.get("detail")) or super().is_own_error(data)

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        if reply.status == 403 and "exhausted balance" in complaint.reason.lower():
            return self.out_of_credit(replace(complaint, code=""))
        return super().failure(reply, complaint)

    def _ending(self, model_id: str, job_id: str, status: Fields, reply: Reply) -> Report:
        if reply.ok:
            units = parsing.decimal(reply.headers.get("x-fal-billable-units"))
            return self._delivered(job_id, self.read(reply), self._cost(model_id, units))
        complaint, noted = self.complaint(reply.data), self.complaint(status)
        if reply.status == 400 and "still in progress" in complaint.reason.lower():
            return Report("running", job_id)
        if reply.status == 499:
            return Report("cancelled", job_id)
        # Any other 5xx may be the gateway's, with the result still to be had.
        if not status.get("error") and not _is_an_ending(reply):
            raise self.failure(reply, complaint)
        complaint = ErrorReply(complaint.code or noted.code, complaint.reason or noted.reason)
        return Report(
            "failed",
            job_id,
            # fal's own failures are free. An input that the model refused may be billed.
            refunded=reply.status >= 500 and complaint.code != "moderated",
            error_code=complaint.code or "provider_failed",
            error_message=self.say("could not finish this", complaint),
        )

    def _delivered(self, job_id: str, answer: Fields, cost: Money | None) -> Report:
        if outputs := results.outputs(answer):
            return Report("succeeded", job_id, 100, outputs, cost)
        if any(results.flags(answer)):
            code, message = "moderated", BLACKED_OUT
        elif results.is_empty(answer):
            said = ErrorReply(reason=self.client.quote(parsing.text(answer.get("description"))))
            code, message = "no_result", self.say("gave no result", said, "Change the prompt.")
        else:
            return Report("running", job_id)
        failed = Report("failed", job_id, error_code=code, error_message=message)
        return replace(failed, cost=cost, charged=cost is not None)

    def _cost(self, model_id: str, units: Decimal | None) -> Money | None:
        """Before any discount. A price that cannot be read must not hold up the result."""
        with suppress(ProviderError):
            if units and (listed := self.platform.recent_price(model_id)):
                return parsing.money(listed.price.amount * units)
        return None

    def _remembered(self, model_id: str, job_id: str) -> Report | None:
        """The list of requests can still hold a result that the queue has forgotten."""
        with suppress(Refused):
            for row in self.platform.requests(model_id, datetime.now(UTC) - PAYLOADS_KEPT, job_id):
                if (row.get("request_id"), row.get("status_code")) == (job_id, 200):
                    report = self._delivered(job_id, parsing.fields(row.get("json_output")), None)
                    return None if report.state == "running" else report
        return None

    def _client_at(self, origin: str) -> Client:
        """A base URL of the credential's own stands for all of fal's hosts."""
        if self.account.base_url != self.origin:
            return self.client
        return Client(replace(self.account, base_url=origin), self.name)


def _path(parts: Sequence[str]) -> str:
    return "".join(f"/{segment(part)}" for part in parts)


def _request_path(model_id: str, job_id: str) -> str:
    """Only a submit takes the whole id, whatever a model's schema shows."""
    parts = model_id.split("/")
    return _path([*parts[: 3 if parts[0] in ("workflows", "comfy") else 2], "requests", job_id])


def _is_an_ending(reply: Reply) -> bool:
    """fal's own failures have an `error_type`, and a model's 5xx a list of typed problems."""
    data = reply.data or {}
    if reply.status >= 500:
        problems = map(parsing.fields, parsing.items(data.get("detail")))
        return bool(data.get("error_type")) or any(problem.get("type") for problem in problems)
    return bool(data.get("error_type")) or (
        reply.status >= 400 and reply.status not in NOT_THE_MODELS
    )


def _problem(problem: Fields) -> str:
    place = ".".join(str(part) for part in parsing.items(problem.get("loc")) if part != "body")
    message = parsing.text(problem.get("msg"))
    return f"{place}: {message}" if place and place not in message else message
