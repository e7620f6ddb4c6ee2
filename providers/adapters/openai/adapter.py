"""OpenAI, and the servers that copy it: one call, whose reply is the only copy of the result."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from providers.adapters import chat, parsing
from providers.adapters.base import ErrorReply, submission_of
from providers.adapters.inline import InlineAdapter, matching
from providers.adapters.openai import catalogue, costs, servers
from providers.adapters.openai.servers import Server
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, Order, Report, SearchResult, Setting, Submission
from providers.description import ModelDescription
from providers.errors import OutcomeUnknown, ProviderError, Refused
from providers.http.addresses import host_of
from providers.http.client import Reply

NO_MONEY = (
    "insufficient_quota",
    "credit_balance_exhausted",
    "billing_hard_limit_reached",
    "usage_limit_exceeded",
    "spend_limit_exceeded",
    "budget_exceeded",
)


class OpenAI(InlineAdapter):
    slug = "openai"
    name = "OpenAI"
    origin = "https://api.openai.com"
    key_optional = True
    settings = (
        Setting("organization", "Organisation id", "Only for a key that belongs to several."),
        Setting("project", "Project id", "Only for a key that belongs to several."),
        Setting(
            "server",
            "Kind of server",
            f"For a base URL that copies OpenAI's API: {', '.join(servers.SERVERS)}.",
        ),
        Setting(
            "models",
            "Picture models",
            "On such a server: their ids, with commas between. Leave empty to use its own list.",
        ),
        Setting("text_models", "Text models", "Likewise."),
    )

    def key_headers(self) -> dict[str, str]:
        given = {
            "Authorization": self.account.key and f"Bearer {self.account.key}",
            "OpenAI-Organization": self.account.settings.get("organization", ""),
            "OpenAI-Project": self.account.settings.get("project", ""),
        }
        return {name: value for name, value in given.items() if value}

    def check_key(self) -> None:
        try:
            self._listed_ids()
        except (Refused, OutcomeUnknown) as error:
            # A server whose models the admin has named need not have a listing.
            missing = isinstance(error, Refused) and error.cause == "not_found"
            # Such servers' own manuals give their address with it.
            if missing and self.account.base_url.rstrip("/").endswith("/v1"):
                advice = "Give the base URL without “/v1”, which Studio adds itself."
                raise Refused(f"{error.message} {advice}", code=error.code) from None
            if not (self._named_models() and (missing or error.code == "unreadable_reply")):
                raise

    def list_models(self) -> Catalogue:
        if named := self._named_models():
            return Catalogue(named)
        ids = self._listed_ids()
        built_in = [model_id for model_id in ids if catalogue.is_built_in(model_id)]
        own = not self._is_copy() and (built_in or self.account.base_url == self.origin)
        return Catalogue(self._described(built_in if own else ids))

    def describe(self, model_id: str) -> ModelDescription:
        # A copy may serve models that it does not list.
        if self._is_copy() or model_id in self._listed_ids():
            for model in self._described([model_id]):
                return model
        raise self.no_such_model(model_id)

    def search(self, text: str) -> Sequence[SearchResult]:
        return matching(text, self._described(self._listed_ids()))

    def build(self, order: Order) -> Submission:
        server = self._server(order.model.id)
        if order.model.kind == "text":
            body = chat.request(order)
            if server.relays and catalogue.undated(order.model.id) in catalogue.TEXT_MODELS:
                # Reasoning would use up the limit before the answer began.
                body["reasoning_effort"] = "none"
            return submission_of(order, body)
        if order.inputs.get("mask") and not order.inputs.get("image"):
            raise Refused("A mask needs the picture that it belongs to.", code="bad_input")
        model = {"model": order.model.id} if server.names_model else {}
        body = {**model, "prompt": order.prompt, **chat.options_of(order), **server.always}
        if body.get("output_format", "png") == "png":
            body.pop("output_compression", None)
        return submission_of(order, body)

    def submit(self, submission: Submission) -> Report:
        body, pictures = json.loads(submission.body), submission.files.get("image", ())
        if "messages" in body:
            path, body = "/v1/chat/completions", chat.with_pictures(body, pictures)
        elif pictures:
            edit = self._server(submission.model_id).edit
            path, body = edit(body, pictures, submission.files.get("mask", ()))
        else:
            path = servers.GENERATIONS
        try:
            return self.pay_and_spool(path, submission, body)
        except Refused as error:
            if path == servers.EDITS and error.code in ("not_found", "404"):
                advice = "If this server edits in its own way, an admin needs to set its kind."
                raise Refused(f"{error.message} {advice}", code=error.code) from None
            raise

    def read_answer(self, submission: Submission, reply: Reply) -> Report:
        error = parsing.fields((reply.data or {}).get("error"))
        if reply.status == 400 and error.get("code") == "moderation_blocked":
            return self._moderated(error)
        data = self.read(reply)
        items = map(parsing.fields, parsing.items(data.get("data")))
        if "messages" in json.loads(submission.body):
            report = chat.read(self, data)
        elif any(item.get("respect_moderation") is False for item in items):
            report = chat.declined(self, "its moderation withheld the picture")
        else:
            report = self.pictures(data)
        cost = costs.stated(reply)
        if not cost and self._server(submission.model_id).relays:
            cost = costs.from_usage(submission.model_id, parsing.fields(data.get("usage")))
            report = replace(report, cost_is_assumed=self.account.base_url != self.origin)
        return chat.costing(report, cost)

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        error = parsing.fields((reply.data or {}).get("error"))
        labels = (parsing.text(error.get(name)) for name in ("type", "code"))
        if 400 <= reply.status < 500 and any(label.endswith(NO_MONEY) for label in labels):
            return self.out_of_credit(complaint)
        # xAI's way to reject a key.
        if reply.status == 400 and complaint.reason.startswith("Incorrect API key"):
            return self.key_rejected(complaint)
        if reply.status == 404 and complaint.code == "model_not_found":
            message = self.say("could not find the model", complaint)
            return Refused(message, code=complaint.code, cause="not_found", scope="model")
        if reply.status == 503 and complaint.code == "server_is_overloaded":
            return self.not_yet(reply, complaint)
        return super().failure(reply, complaint)

    def _moderated(self, error: Fields) -> Report:
        details = parsing.fields(error.get("moderation_details"))
        categories = ", ".join(map(parsing.text, parsing.items(details.get("categories"))))
        reason = parsing.text(error.get("message")) + (f" ({categories})" if categories else "")
        report = chat.declined(self, reason)
        # At any later stage a picture may have been drawn, and billed.
        return replace(report, refunded=details.get("moderation_stage") == "input")

    def _is_copy(self) -> bool:
        by_host = host_of(self.account.base_url) in servers.KNOWN_BY
        return by_host or bool(self.account.settings.get("server"))

    def _server(self, model_id: str = "") -> Server:
        by_host = servers.KNOWN_BY.get(host_of(self.account.base_url))
        kind = self.account.settings.get("server") or by_host or servers.KNOWN_BY.get(model_id)
        if kind and kind.lower() not in servers.SERVERS:
            message = f"The setting “server” must be one of: {', '.join(servers.SERVERS)}."
            raise Refused(message, code="invalid_setting")
        return servers.SERVERS[kind.lower()] if kind else servers.OPENAI

    def _listed_ids(self) -> list[str]:
        now, ids = datetime.now(UTC), []
        for entry in map(parsing.fields, self.listed(self.get("/v1/models"), "data")):
            ended = (parsing.moment(entry.get("shutdown_date")) or now) < now
            if (model_id := parsing.identifier(entry.get("id"))) and not ended:
                ids.append(model_id)
        return ids

    def _described(self, ids: Iterable[str]) -> list[ModelDescription]:
        models = []
        for model_id in ids:
            server = self._server(model_id)
            model = catalogue.describe(model_id) if server.relays else None
            if not model and self.account.base_url != self.origin:
                model = server.guess(model_id)
            models += [model] if model else []
        return models

    def _named_models(self) -> list[ModelDescription]:
        def named(setting: str) -> list[str]:
            return self.account.settings.get(setting, "").replace(",", " ").split()

        pictures = [self._server(each).picture_model(each) for each in named("models")]
        return [*pictures, *map(servers.text_model, named("text_models"))]
