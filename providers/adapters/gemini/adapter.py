"""Gemini: one call for pictures and text alike. A refusal comes as a 200 with no picture."""

import json
import re
from collections.abc import Iterator, Sequence

from providers.adapters import chat, parsing
from providers.adapters.base import ErrorReply, segment, submission_of
from providers.adapters.descriptions import name_of
from providers.adapters.gemini import catalogue
from providers.adapters.inline import InlineAdapter, matching
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, Order, Report, Result, SearchResult, Span, Submission
from providers.description import ModelDescription
from providers.errors import NotAccepted, ProviderError, Refused
from providers.http.bodies import Embedded
from providers.http.client import Reply
from providers.http.headers import LONGEST_WAIT

# An ordinary rate limit speaks of quota and billing too, so those words prove nothing.
NO_MONEY = re.compile(r"prepayment credits|spending cap|\blimit: 0(?![\d.]?\d)", re.I)
MODERATION = re.compile(r"SAFETY|PROHIBITED|BLOCKLIST|RECITATION|SPII")
# Google's billing page says that these are not charged.
FREE_ERRORS = ((500, "INTERNAL"), (503, "UNAVAILABLE"))
MOST_TRIES = 5
MOST_PAGES = 50


class Gemini(InlineAdapter):
    slug = "gemini"
    name = "Gemini"
    origin = "https://generativelanguage.googleapis.com"
    bulky = ("data", "thoughtSignature", "thought_signature")

    def key_headers(self) -> dict[str, str]:
        return {"x-goog-api-key": self.account.key}

    def list_models(self) -> Catalogue:
        offered = (*catalogue.MODELS, *catalogue.UNPRICED)
        return Catalogue([model for model in self._models() if model.id in offered])

    def describe(self, model_id: str) -> ModelDescription:
        for model in self._models():
            if model.id == model_id:
                return model
        raise self.no_such_model(model_id)

    def search(self, text: str) -> Sequence[SearchResult]:
        return matching(text, self._models())

    def build(self, order: Order) -> Submission:
        options = chat.options_of(order)
        body: dict[str, object] = {
            "contents": [{"role": "user", "parts": [{"text": order.prompt}]}]
        }
        if order.model.kind == "image":
            options = {"responseModalities": ["IMAGE"]} | (
                {"imageConfig": options} if options else {}
            )
        else:
            if system := options.pop(chat.INSTRUCTIONS, ""):
                body["systemInstruction"] = {"parts": [{"text": system}]}
            # Thinking uses up the limit.
            if (model := catalogue.known(order.model.id)) and model.thinking:
                options["thinkingConfig"] = {"thinkingLevel": model.thinking}
        return submission_of(order, body | {"generationConfig": options})

    def submit(self, submission: Submission) -> Report:
        body = json.loads(submission.body)
        for file in submission.files.get("image", ()):
            part = {"inlineData": {"mimeType": file.media_type, "data": Embedded(file)}}
            body["contents"][0]["parts"].append(part)
        path = f"/v1beta/models/{segment(submission.model_id)}:generateContent"
        return self.pay_and_spool(path, submission, body)

    def read_answer(self, submission: Submission, reply: Reply) -> Report:
        data = self.read(reply)
        if not data.keys() & {"candidates", "promptFeedback", "usageMetadata"}:
            raise self.unreadable("holds no answer")
        candidate = parsing.fields(next(iter(parsing.items(data.get("candidates"))), None))
        listed = parsing.items(parsing.fields(candidate.get("content")).get("parts"))
        # A thought is a draft.
        parts = [part for part in map(parsing.fields, listed) if part.get("thought") is not True]
        pictures, text = list(_pictures(parts)), chat.joined(parts)
        settings = json.loads(submission.body).get("generationConfig", {})
        wants_text = catalogue.LIMIT_KEY in settings
        stopped = MODERATION.search(parsing.text(candidate.get("finishReason")))
        usage = parsing.fields(data.get("usageMetadata"))
        cost = catalogue.cost(submission.model_id, usage, has_picture=bool(pictures))
        if results := [Result(text=text)] if wants_text and text and not stopped else pictures:
            return chat.costing(Report("succeeded", progress=100, results=results), cost)
        # Whether a refusal's tokens are billed is not known, so their cost is only a ceiling.
        report = self._without_result(data, candidate, "" if wants_text else text)
        return chat.costing(report, cost, final=candidate.get("finishReason") == "MAX_TOKENS")

    def complaint(self, data: Fields | None) -> ErrorReply:
        # `code` only repeats the HTTP status.
        error = parsing.fields((data or {}).get("error"))
        named = {**error, "code": _detail(error, "reason") or error.get("status")}
        return super().complaint({"error": named} if error else data)

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        error, status = parsing.fields((reply.data or {}).get("error")), reply.status
        denied = status == 403 and error.get("status") == "PERMISSION_DENIED"
        if denied or (status == 400 and complaint.code == "API_KEY_INVALID"):
            return self.key_rejected(complaint)
        if status == 400 and error.get("status") == "FAILED_PRECONDITION":
            return self.refusal(
                complaint, "An admin needs to check the project's billing.", "model"
            )
        if status == 429 and NO_MONEY.search(parsing.text(error.get("message"))):
            return self.out_of_credit(complaint)
        if (status, error.get("status")) in FREE_ERRORS:
            message = self.say("had an error, and did not charge", complaint)
            return NotAccepted(
                message, code=complaint.code, only_this_job=True, most_tries=MOST_TRIES
            )
        failure = super().failure(reply, complaint)
        wait = parsing.number(_detail(error, "retryDelay").removesuffix("s"))
        if isinstance(failure, NotAccepted) and wait and wait > 0:
            failure.retry_after = min(wait, LONGEST_WAIT)
        if isinstance(failure, Refused) and failure.cause == "not_found":
            failure.scope = "model"
        return failure

    def _without_result(self, data: Fields, candidate: Fields, words: str) -> Report:
        feedback = parsing.fields(data.get("promptFeedback"))
        blocked, ending = (
            parsing.text(feedback.get("blockReason")),
            parsing.text(candidate.get("finishReason")),
        )
        said = parsing.text(candidate.get("finishMessage")) or words
        if blocked:
            said = parsing.text(feedback.get("blockReasonMessage")) or "the prompt was blocked"
            return chat.declined(self, f"{said} ({blocked})")
        if MODERATION.search(ending):
            return chat.declined(self, f"{said or 'the result was blocked'} ({ending})")
        if ending == "STOP" and said:
            return chat.declined(self, said)
        if ending in ("", "STOP", "MAX_TOKENS"):
            return chat.no_answer(self, out_of_tokens=ending == "MAX_TOKENS")
        complaint = ErrorReply(reason=self.client.quote(f"{said} ({ending})" if said else ending))
        message = self.say("gave no result", complaint, "Try again, or change the prompt.")
        return Report("failed", error_code="no_result", error_message=message)

    def _models(self) -> Iterator[ModelDescription]:
        query = {"pageSize": "1000"}
        for _ in range(MOST_PAGES):
            page = self.get("/v1beta/models", **query)
            for entry in map(parsing.fields, self.listed(page, "models")):
                model_id = parsing.identifier(entry.get("name")).removeprefix("models/")
                usable = "generateContent" in parsing.items(entry.get("supportedGenerationMethods"))
                name = name_of(entry.get("displayName"), model_id)
                if model_id and usable and (model := catalogue.describe(model_id, name)):
                    yield model
            if not (token := parsing.text(page.get("nextPageToken"))):
                return
            query["pageToken"] = token


def _pictures(parts: Sequence[Fields]) -> Iterator[Result]:
    for part in parts:
        data = parsing.fields(part.get("inlineData") or part.get("inline_data")).get("data")
        if isinstance(data, Span):
            yield Result(inline=data)


def _detail(error: Fields, name: str) -> str:
    details = map(parsing.fields, parsing.items(error.get("details")))
    return next(filter(None, (parsing.text(detail.get(name)) for detail in details)), "")
