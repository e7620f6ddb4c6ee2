"""OpenAI, and the servers that copy it: one call, whose reply is the only copy of the result."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

from providers.adapters import chat, parsing
from providers.adapters.base import ErrorReply, submission_of
from providers.adapters.descriptions import name_of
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
            "On such a server: their ids, with commas between. Leave empty to use its own list. "
            "Write an Azure deployment as NAME=MODEL, such as art=gpt-image-2.",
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
            self._listing()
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
        listed = self._listing()
        built_in = {name: ends for name, ends in listed.items() if catalogue.is_built_in(name)}
        if not self._is_copy() and (built_in or self.account.base_url == self.origin):
            return Catalogue(self._described(built_in))
        return Catalogue([m for m in self._described(listed) if self._server(m.id).is_plain(m.id)])

    def describe(self, model_id: str) -> ModelDescription:
        # A copy may serve models that it does not list.
        listed = {model_id: None} if self._is_copy() else self._listing()
        if model_id in listed:
            for model in self._described({model_id: listed[model_id]}):
                return model
        raise self.no_such_model(model_id)

    def search(self, text: str) -> Sequence[SearchResult]:
        return matching(text, self._described(self._listing()))

    def build(self, order: Order) -> Submission:
        server = self._server(order.model.id)
        if order.model.kind == "text":
            body = chat.request(order)
            if server.relays and self._model_behind(order.model.id) in catalogue.TEXT_MODELS:
                # Reasoning would use up the limit before the answer began.
                body["reasoning_effort"] = "none"
            return submission_of(order, body)
        if order.inputs.get("mask") and not order.inputs.get("image"):
            raise Refused("A mask needs the picture that it belongs to.", code="bad_input")
        model = {"model": order.model.id} if server.names_model else {}
        body = {**model, "prompt": order.prompt, **chat.options_of(order), **server.always}
        if body.get("output_format", "png") == "png":
            body.pop("output_compression", None)
        return submission_of(order, server.rewrite(body))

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
        if reply.status in (200, 400) and error.get("code") == "contentFilter":
            # Azure's, which may come after the picture was drawn and billed.
            return chat.declined(self, parsing.text(error.get("message")))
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
            model_id = self._model_behind(submission.model_id)
            cost = costs.from_usage(model_id, parsing.fields(data.get("usage")))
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

    def _listing(self) -> dict[str, date | None]:
        """The ids of the models that have not shut down, each with the day when it will."""
        today, listed = datetime.now(UTC).date(), {}
        for entry in map(parsing.fields, self.listed(self.get("/v1/models"), "data")):
            moment = parsing.moment(entry.get("shutdown_date"))
            ends = moment.date() if moment else None
            if (model_id := parsing.identifier(entry.get("id"))) and not (ends and ends <= today):
                listed[model_id] = ends
        return listed

    def _described(self, listed: Mapping[str, date | None]) -> list[ModelDescription]:
        models = []
        for model_id, ends in listed.items():
            server = self._server(model_id)
            model = catalogue.describe(model_id) if server.relays else None
            if not model and self.account.base_url != self.origin:
                model = server.guess(model_id)
            models += [model.model_copy(update={"shutdown_date": ends})] if model else []
        return models

    def _named(self, setting: str) -> dict[str, str]:
        """The ids that an admin gave, each with the model of OpenAI's that it deploys, if any."""
        entries = re.sub(r"\s*=\s*", "=", self.account.settings.get(setting, ""))
        pairs = (entry.partition("=") for entry in entries.replace(",", " ").split())
        return {name: deployed for name, _, deployed in pairs if name}

    def _model_behind(self, model_id: str) -> str:
        deployments = self._named("models") | self._named("text_models")
        return catalogue.undated(deployments.get(model_id) or model_id)

    def _named_models(self) -> list[ModelDescription]:
        return [
            self._named_model(name, deployed, kind)
            for setting, kind in (("models", "image"), ("text_models", "text"))
            for name, deployed in self._named(setting).items()
        ]

    def _named_model(self, name: str, deployed: str, kind: str) -> ModelDescription:
        server = self._server(name)
        known = catalogue.describe(deployed or name) if server.relays else None
        if known and known.kind == kind:
            shown = name_of(f"{known.name} ({name})" if deployed else known.name, name)
            return known.model_copy(update={"id": name, "name": shown})
        if deployed:
            message = (
                f"“{self.client.quote(deployed)}” is not one of OpenAI's {kind} models, "
                "or this kind of server does not pass calls on to OpenAI."
            )
            raise Refused(message, code="invalid_setting")
        return server.picture_model(name) if kind == "image" else servers.text_model(name)
