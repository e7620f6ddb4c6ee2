"""OpenRouter: many makers' models on one key. A video is a job; all else is one call."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qsl

from providers.adapters import chat, parsing
from providers.adapters.base import ErrorReply, segment, submission_of
from providers.adapters.descriptions import read_catalogue
from providers.adapters.inline import matching
from providers.adapters.openrouter import catalogue, video
from providers.adapters.openrouter.costs import stated_cost
from providers.adapters.openrouter.video_jobs import VideoJobs, is_video
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, Order, Report, SearchResult, Submission
from providers.description import ModelDescription
from providers.errors import BalanceHidden, ProviderError, Refused
from providers.http.client import Reply
from providers.money import Money

MODERATION = ("content_policy_violation", "refusal")
# Ends the id of a call whose result Studio has, and whose cost it must still ask for.
COST_DUE = "#cost"
MOST_PAGES = 50
PRICES_AT_ONCE = 8


class OpenRouter(VideoJobs):
    slug = "openrouter"
    name = "OpenRouter"
    origin = "https://openrouter.ai"
    has_balance = can_poll = True
    reports_cost_late = True

    @classmethod
    def price_varies(cls, model_id: str) -> bool:
        return catalogue.is_billed_by_token(model_id)

    def check_key(self) -> None:
        # The catalogues answer to anyone.
        self.get("/api/v1/key")

    def balance(self) -> Money:
        reply = self.client.call("GET", "/api/v1/credits", self.key_headers())
        if reply.status == 403:
            return self._left_of_limit()
        data = parsing.fields(self.read(reply).get("data"))
        bought, used = (parsing.decimal(data.get(n)) for n in ("total_credits", "total_usage"))
        return self.read_balance(None if bought is None or used is None else bought - used)

    def list_models(self) -> Catalogue:
        entries = self._picture_entries()
        ids = [parsing.identifier(entry.get("id")) for entry in entries]
        with ThreadPoolExecutor(PRICES_AT_ONCE) as threads:
            hosts = dict(zip(ids, threads.map(self._hosts, ids), strict=True))
        pictures = read_catalogue(
            entries, "id", lambda id_, entry: catalogue.picture_model(id_, entry, hosts[id_])
        )
        models, skipped, partial = list(pictures.models), dict(pictures.skipped), False
        for fetch in (self.video_models, self._usual_texts):
            try:
                more = fetch()
            except ProviderError:
                partial = True
            else:
                models += more.models
                skipped |= more.skipped
        return Catalogue(models, skipped, partial)

    def describe(self, model_id: str) -> ModelDescription:
        for entry in self._picture_entries():
            if entry.get("id") == model_id:
                return catalogue.picture_model(model_id, entry, self._hosts(model_id))
        for model in self._other_models():
            if model.id == model_id:
                return model
        raise self.no_such_model(model_id)

    def search(self, text: str) -> Sequence[SearchResult]:
        pictures = read_catalogue(self._picture_entries(), "id", catalogue.picture_model)
        return matching(text, [*pictures.models, *self._other_models()])

    def build(self, order: Order) -> Submission:
        if order.model.kind == "text":
            body = chat.request(order)
            if order.model.id == "openai/gpt-6-luna":
                # Reasoning would use up the limit before the answer began.
                body["reasoning_effort"] = "none"
            return submission_of(order, body)
        options = {key: value for key, value in chat.options_of(order).items() if key != "n"}
        return submission_of(order, {"model": order.model.id, "prompt": order.prompt, **options})

    def submit(self, submission: Submission) -> Report:
        body, pictures = json.loads(submission.body), submission.files.get("image", ())
        if "messages" in body:
            body = chat.with_pictures(body, pictures)
            return self.pay_and_spool("/api/v1/chat/completions", submission, body)
        if video.DURATION in body:
            return self.submit_video(submission, body)
        if pictures:
            body["input_references"] = [chat.picture_part(picture) for picture in pictures]
        return self.pay_and_spool("/api/v1/images", submission, body)

    def read_answer(self, submission: Submission, reply: Reply) -> Report:
        body = reply.data or {}
        choice = parsing.fields(next(iter(parsing.items(body.get("choices"))), None))
        error = parsing.fields(body.get("error") or choice.get("error"))
        if reply.status in (200, 400, 403) and _is_moderation(error):
            reason = self.complaint({"error": error}).reason
            return replace(chat.declined(self, reason), refunded=True)
        if video.DURATION in json.loads(submission.body):
            return self.read_accepted(reply)
        # Its own 502, and an error inside a 200, are documented as not billed.
        own_502 = reply.status == 502 and error.get("code") == 502
        failed = (
            reply.ok and not body.get("data") and (error or choice.get("finish_reason") == "error")
        )
        if own_502 or failed:
            complaint = self.complaint({"error": error})
            message = self.say("could not finish this", complaint)
            code = complaint.code or "provider_failed"
            return Report("failed", refunded=True, error_code=code, error_message=message)
        data = self.read(reply)
        is_chat = "messages" in json.loads(submission.body)
        report = chat.read(self, data) if is_chat else self.pictures(data)
        if cost := stated_cost(parsing.fields(data.get("usage")), "cost"):
            return chat.costing(report, cost)
        call = parsing.identifier(reply.headers.get("x-generation-id"))
        return replace(report, job_id=call + COST_DUE) if call and report.results else report

    def poll(self, model_id: str, job_id: str) -> Report:
        """Of a picture or a text, only the cost can be asked for again."""
        if is_video(job_id):
            return self.poll_video(job_id)
        try:
            found = self.get("/api/v1/generation", id=job_id.removesuffix(COST_DUE))
        except Refused as error:
            if error.cause != "not_found" or not job_id.endswith(COST_DUE):
                raise
            found = {}
        if job_id.endswith(COST_DUE):
            report = Report("succeeded", job_id)
        else:
            message = "OpenRouter made this, but keeps no copy of the result."
            report = Report("failed", job_id, error_code="reply_lost", error_message=message)
        return chat.costing(report, stated_cost(parsing.fields(found.get("data")), "total_cost"))

    def complaint(self, data: Fields | None) -> ErrorReply:
        error = parsing.fields((data or {}).get("error"))
        if not error:
            return super().complaint(data)
        metadata = parsing.fields(error.get("metadata"))
        # `raw` is the host's own account, and often the only one that says anything.
        said = (metadata.get("raw"), metadata.get("block_reason"))
        details = filter(None, map(parsing.text, (*said, *parsing.items(metadata.get("reasons")))))
        message = parsing.text(error.get("message")) + "".join(f" ({each})" for each in details)
        code = metadata.get("error_type") or error.get("code")
        return super().complaint({"error": {"code": code, "message": message}})

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        error, status = parsing.fields((reply.data or {}).get("error")), reply.status
        limit = parsing.fields(error.get("metadata")).get("limit_source")
        if status == 402 and limit == "openrouter_in_flight_budget":
            # The money is there, but held by calls that are running.
            return self.not_yet(reply, complaint, "concurrency")
        if status == 403 and limit:
            return self.out_of_credit(complaint)
        if status == 429 and complaint.code == "capacity_exhausted":
            return self.not_yet(reply, complaint, only_this_job=True)
        if status in (400, 403) and complaint.code in ("model_not_found", "region_restricted"):
            return self.refusal(complaint, "Choose another model.", "model")
        if status == 403 and error:
            return self.refusal(complaint, "Change the request, or choose another model.")
        if status in (503, 529) and error.get("code") == status:
            # No host is free for this model, which says nothing of the others.
            return self.not_yet(reply, complaint, only_this_job=True)
        failure = super().failure(reply, complaint)
        if isinstance(failure, Refused) and failure.cause == "not_found":
            failure.scope = "model"
        return failure

    def _left_of_limit(self) -> Money:
        """The most that an ordinary key can still spend, if it has a limit."""
        key = parsing.fields(self.get("/api/v1/key").get("data"))
        left = parsing.money(key.get("limit_remaining"), signed=True)
        # A limit that refills by itself would differ from the ledger each time that it did.
        period = self.client.quote(parsing.text(key.get("limit_reset")))
        if left and not period:
            return left
        limit = f" {left} is left of this key's {period} limit." if left else ""
        raise BalanceHidden(f"OpenRouter shows its balance only to a management key.{limit}")

    def _other_models(self) -> Iterator[ModelDescription]:
        yield from self._text_models()
        # All of these are offered anyway, so their list's failure need not stop a search.
        with suppress(ProviderError):
            yield from self.video_models().models

    def _usual_texts(self) -> Catalogue:
        return Catalogue([m for m in self._text_models() if m.id in catalogue.TEXT_MODELS])

    def _picture_entries(self) -> list[Fields]:
        return list(map(parsing.fields, self.listed(self.get("/api/v1/images/models"), "data")))

    def _hosts(self, model_id: str) -> list[Fields]:
        """With their prices. A model whose hosts cannot be read is offered with no price."""
        path = "/".join(map(segment, model_id.split("/")))
        try:
            found = self.get(f"/api/v1/images/models/{path}/endpoints")
        except ProviderError:
            return []
        return list(map(parsing.fields, parsing.items(found.get("endpoints"))))

    def _text_models(self) -> Iterator[ModelDescription]:
        query: dict[str, str] = {}
        for _ in range(MOST_PAGES):
            page = self.get("/api/v1/models", **query)
            for entry in map(parsing.fields, self.listed(page, "data")):
                model_id = parsing.identifier(entry.get("id"))
                if model_id and (model := catalogue.text_model(model_id, entry)):
                    yield model
            # Only the query is taken from the link, so that the key stays with the base URL.
            link = parsing.text(parsing.fields(page.get("links")).get("next"))
            if not (query := dict(parse_qsl(link.partition("?")[2]))):
                return


def _is_moderation(error: Fields) -> bool:
    metadata = parsing.fields(error.get("metadata"))
    flagged = any(metadata.get(name) for name in ("block_reason", "reasons", "flagged_input"))
    return flagged or metadata.get("error_type") in MODERATION
