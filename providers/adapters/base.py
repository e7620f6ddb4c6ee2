"""What the adapters share: calling with the key, and sorting failures by HTTP status."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal
from urllib.parse import quote, urlencode

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.contract import Account, Adapter, Order, Report, Result, Submission
from providers.errors import NotAccepted, OutcomeUnknown, ProviderError, Refused, Scope
from providers.http.addresses import host_of
from providers.http.client import MAX_REPLY_BYTES, Client, Form, Reply
from providers.http.headers import retry_after
from providers.http.timeouts import CallKind
from providers.money import Money

State = Literal["running", "succeeded", "failed", "cancelled"]

CODE = re.compile(r"[\w.-]{1,60}", re.ASCII)
CONCURRENCY = re.compile(r"concurren|simultaneous|too.many.(active|running|queued)", re.I)
RATE = re.compile(r"\brpm\b|per minute", re.I)
# Client errors that do not prove that no work began: a timeout, a conflict, a closed request.
INCONCLUSIVE = (408, 409, 499)


@dataclass(frozen=True)
class ErrorReply:
    """A provider's own account of what went wrong, redacted."""

    code: str = ""
    reason: str = ""


class HttpAdapter(Adapter):
    # What the provider's job statuses mean. Any other status is `running`.
    states: ClassVar[Mapping[str, State]]
    # The period of a bare `X-RateLimit-Limit` header, in seconds, where one is documented.
    rate_window: ClassVar[float | None] = None
    # The members of a spooled reply that hold base64. Each is read as a `Span`.
    bulky: ClassVar[tuple[str, ...]] = ()
    # In bytes, of a reply that is not spooled.
    largest_reply: ClassVar[int] = MAX_REPLY_BYTES

    def __init__(self, account: Account) -> None:
        super().__init__(account)
        secrets = [account.settings.get(item.key, "") for item in self.settings if item.secret]
        self.client = Client(
            account,
            self.name,
            secrets=secrets,
            rate_window=self.rate_window,
            bulky=self.bulky,
            largest_reply=self.largest_reply,
        )

    def key_headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.account.key}"}

    def download_key(self, url: str) -> Mapping[str, str]:
        if self.account.base_url == self.origin:
            hosts = "|".join(map(re.escape, self.keyed_hosts))
            own = bool(hosts and re.match(rf"https://([a-z0-9-]+\.)*({hosts})/", url))
        else:
            # The key is a relay's, and the relay stands for the API's host alone.
            relayed = host_of(self.origin) in self.keyed_hosts
            own = relayed and url.startswith(f"{self.account.base_url}/")
        return self.client.checked(self.key_headers()) if own else {}

    def get(self, path: str, **query: str) -> Fields:
        path += f"?{urlencode(query)}" if query else ""
        return self.read(self.client.call("GET", path, self.key_headers()))

    def post(self, path: str, body: Fields | Form) -> Fields:
        content = body if isinstance(body, Form) else json.dumps(body)
        return self.read(self.client.call("POST", path, self.key_headers(), content))

    def pay(
        self,
        path: str,
        submission: Submission,
        headers: Mapping[str, str],
        patience: CallKind = CallKind.SUBMIT,
    ) -> Reply:
        return self.client.call(
            "POST", path, headers, submission.body, patience=patience, paid=True
        )

    def read(self, reply: Reply) -> Fields:
        """The body of a successful reply."""
        if not reply.ok:
            raise self.failure(reply, self.complaint(reply.data))
        if reply.data is None:
            raise self.unreadable("is not the JSON that it documents")
        return reply.data

    def complaint(self, data: Fields | None) -> ErrorReply:
        """Reads `error` as an object or a string, and `code` and `message` beside it."""
        data = data or {}
        error = parsing.fields(data.get("error"))
        label = parsing.text(data.get("error"))
        codes = map(parsing.text, (error.get("code"), error.get("type"), data.get("code")))
        code = next(filter(None, codes), label if "_" in label else "")
        reason = parsing.text(error.get("message")) or parsing.text(data.get("message")) or label
        for problem in map(parsing.fields, parsing.items(error.get("fields"))):
            detail = f"{parsing.text(problem.get('field'))}: {parsing.text(problem.get('message'))}"
            reason += "" if detail in reason else f" ({detail})"
        code = self.client.quote(code)
        return ErrorReply(code if CODE.fullmatch(code) else "", self.client.quote(reason))

    def is_own_error(self, data: Fields) -> bool:
        """Whether a body is the provider's documented error, and not a gateway's."""
        return bool(parsing.fields(data.get("error")))

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        """Sort a failed call. An adapter handles its provider's own codes, then defers to this."""
        status, wait = reply.status, retry_after(reply.headers)
        own = self.is_own_error(reply.data or {})
        complaint = replace(complaint, reason=complaint.reason or f"HTTP {status}")
        if status == 401:
            return self.key_rejected(complaint)
        if status == 403 and own:
            # The key may be sound, and barred only from this model.
            message = self.say("did not allow it", complaint, "An admin needs to check the key.")
            return Refused(message, code=complaint.code or "forbidden", cause="key", scope="model")
        if status == 402:
            return self.out_of_credit(complaint)
        if status == 429:
            said = f"{complaint.code} {complaint.reason}"
            concurrent = CONCURRENCY.search(said) and not RATE.search(said)
            return self.not_yet(reply, complaint, "concurrency" if concurrent else "rate")
        if status == 404:
            message = self.say("could not find it", complaint)
            return Refused(message, code=complaint.code or "not_found", cause="not_found")
        if 400 <= status < 500 and status not in INCONCLUSIVE:
            return self.refusal(complaint, "Change the request and try again.")
        if 300 <= status < 400:
            advice = "Studio does not follow it: check the credential's base URL."
            message = self.say("answered with a redirect", complaint, advice)
            return OutcomeUnknown(message, code="redirected")
        # A 503 too, even with `Retry-After`: a gateway can say so after passing the request on.
        message = self.say("had an error", complaint)
        return OutcomeUnknown(message, code=complaint.code or "provider_error", retry_after=wait)

    def say(self, event: str, complaint: ErrorReply, advice: str = "") -> str:
        reason = complaint.reason or complaint.code or "no reason was given"
        stop = "" if reason.endswith((".", "!", "?", "…")) else "."
        return f"{self.name} {event}: {reason}{stop} {advice}".strip()

    def refusal(self, complaint: ErrorReply, advice: str, scope: Scope = "job") -> Refused:
        message = self.say("refused the request", complaint, advice)
        return Refused(message, code=complaint.code or "refused", scope=scope)

    def key_rejected(self, complaint: ErrorReply) -> Refused:
        message = self.say("rejected the key", complaint, "An admin needs to check or replace it.")
        return Refused(message, code=complaint.code or "unauthorized", cause="key")

    def out_of_credit(self, complaint: ErrorReply) -> Refused:
        message = self.say("needs payment", complaint, "An admin needs to top up the account.")
        return Refused(message, code=complaint.code or "insufficient_balance", cause="balance")

    def upload_gone(self, complaint: ErrorReply) -> Refused:
        message = self.say("no longer has an input file", complaint)
        return Refused(message, code=complaint.code, cause="upload_gone")

    def not_yet(
        self,
        reply: Reply,
        complaint: ErrorReply,
        limit: Literal["", "rate", "concurrency"] = "",
        *,
        only_this_job: bool = False,
    ) -> NotAccepted:
        return NotAccepted(
            self.say("asked Studio to wait", complaint),
            code=complaint.code or ("rate_limited" if limit else "unavailable"),
            retry_after=retry_after(reply.headers),
            limit=limit,
            only_this_job=only_this_job,
        )

    def unreadable(self, problem: str) -> OutcomeUnknown:
        return OutcomeUnknown(f"{self.name}'s reply {problem}.", code="unreadable_reply")

    def listed(self, data: Fields, key: str) -> Sequence[object]:
        """A list that the reply must have: its absence is not the same as an empty list."""
        if not isinstance(data.get(key), list):
            raise self.unreadable(f"has no list of {key}")
        return parsing.items(data[key])

    def read_balance(self, value: object) -> Money:
        if balance := parsing.money(value, self.currency, signed=True):
            return balance
        raise self.unreadable("has no balance")

    def report(
        self,
        job: Fields,
        job_id: str,
        results: Sequence[Result],
        complaint: ErrorReply | None = None,
    ) -> Report:
        """A job's state, without its cost."""
        state = self.states.get(parsing.text(job.get("status")).lower(), "running")
        if state == "succeeded" and results:
            return Report(state, job_id, 100, results)
        if state in ("failed", "cancelled"):
            complaint = complaint or self.complaint(job)
            event = "could not finish this" if state == "failed" else "cancelled this"
            return Report(
                state,
                job_id,
                error_code=complaint.code or f"provider_{state}",
                error_message=self.say(event, complaint),
            )
        if not job_id:
            reason = self.complaint(job).reason
            raise self.unreadable("names no job and no result" + (f" ({reason})" if reason else ""))
        return Report("running", job_id, parsing.percent(job.get("progress")))


def submission_of(order: Order, body: Fields) -> Submission:
    return Submission(order.model.id, json.dumps(body), order.idempotency_key)


def segment(job_id: str) -> str:
    """An id as one segment of a path, whatever it holds."""
    quoted = quote(job_id, safe="", errors="replace")
    return quoted if quoted.strip(".") else quoted.replace(".", "%2E")
