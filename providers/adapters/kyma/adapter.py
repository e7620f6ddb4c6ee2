"""Kyma: images and video as jobs that may be resent, and audio and chat that may not."""

import json
from dataclasses import replace
from datetime import timedelta

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, segment, submission_of
from providers.adapters.descriptions import read_choices
from providers.adapters.kyma import audio, chat, video
from providers.adapters.kyma.catalogue import IF_LISTED, MODELS, PASSED_THROUGH
from providers.adapters.kyma.prices import PriceList
from providers.adapters.parsing import Fields
from providers.adapters.spooling import SpoolingAdapter
from providers.contract import Catalogue, Order, Report, Result, Submission
from providers.description import Options
from providers.errors import ProviderError
from providers.http.client import Reply
from providers.money import Money

ADVICE = {
    "invalid_model": "Choose another model.",
    "invalid_prompt": "Write a prompt of at most 4,000 characters.",
    "image_url_required": "Attach the picture to edit.",
    "too_many_references": "Attach at most ten pictures.",
}
# The 500s after which Kyma's docs promise that the hold is refunded in full.
REFUNDED_ERRORS = ("db_error", "provider_error")
# The paths that answer with the result, by model. They take no idempotency key.
DIRECT = {**audio.PATHS, **dict.fromkeys(chat.PRICES, chat.PATH)}
# Google has retired these, or named a day that has passed, though Kyma may still list them.
_WITHDRAWN = ("imagen-4-fast", "imagen-4", "imagen-4-ultra", "nano-banana", "veo-3-fast", "veo-3")


class Kyma(SpoolingAdapter):
    slug = "kyma"
    name = "Kyma"
    origin = "https://kymaapi.com"
    closest_poll_seconds = 1
    resend_window = timedelta(hours=24)
    inputs_by = "https_link"
    has_balance = True
    states = {
        "succeeded": "succeeded",
        "failed": "failed",
        "refunded": "failed",
        "expired": "failed",
    }

    def list_models(self) -> Catalogue:
        listed, voices, talkers = (
            self._listing("/v1/pricing", "media"),
            self._listing("/v1/audio/voices", "data"),
            self._listing("/v1/models", "data"),
        )
        prices = PriceList(listed)
        chatting = [parsing.fields(entry).get("id") for entry in parsing.items(talkers.get("data"))]
        speakers = read_choices(voices.get("data"), "voice_id", "name")
        models = [
            *MODELS,
            *filter(prices.has, IF_LISTED),
            *video.MODELS,
            *filter(prices.has, video.IF_LISTED),
            *(audio.with_voices(model, speakers) for model in audio.MODELS),
            *(model for model in chat.MODELS if model.id in chatting),
        ]
        return Catalogue(
            [
                prices.applied_to(model).model_copy(update={"deprecated": model.id in _WITHDRAWN})
                for model in models
                if not prices.has_dropped(model)
            ],
            partial=not (listed and talkers),
        )

    @classmethod
    def resend_window_for(cls, model_id: str) -> timedelta | None:
        return None if model_id in DIRECT else cls.resend_window

    def check_key(self) -> None:
        self.balance()

    def balance(self) -> Money:
        return self.read_balance(self.get("/v1/credits/balance").get("balance"))

    @classmethod
    def split(cls, options: Options) -> list[Options]:
        # How a job of several images lists them is not documented, so none is asked for.
        images = options.get("n")
        if type(images) is not int:
            return [options]
        return [{**_with_own_seed(options, copy), "n": 1} for copy in range(images)]

    def build(self, order: Order) -> Submission:
        if path := DIRECT.get(order.model.id):
            return submission_of(order, (chat if path == chat.PATH else audio).request(order))
        options = dict(order.options)
        extra = dict(parsing.fields(options.pop("extra", None)))
        extra |= {key: options.pop(key) for key in PASSED_THROUGH if key in options}
        body: dict[str, object] = {"model": order.model.id, "prompt": order.prompt, **options}
        if links := order.inputs.get("image"):
            if order.model.id == "flux-2-pro":
                body["image_urls"] = list(links)
            else:
                body["image_url"] = links[0]
        if extra:
            body["extra"] = extra
        return submission_of(order, {**body, "idempotency_key": order.idempotency_key})

    def submit(self, submission: Submission) -> Report:
        if path := DIRECT.get(submission.model_id):
            body = json.loads(submission.body)
            body.pop(chat.LISTED_PRICES, None)
            return self.pay_and_spool(path, submission, body)
        path = f"/v1/{'videos' if submission.model_id in video.IDS else 'images'}/generations"
        return self._job(self.read(self.pay(path, submission, self.key_headers())))

    def read_answer(self, submission: Submission, reply: Reply) -> Report:
        if not reply.ok:
            # A refund after a 500 is promised for jobs alone, and here no key guards a resend.
            sort = super().failure if reply.status >= 500 else self.failure
            raise sort(reply, self.complaint(reply.data))
        path = DIRECT[submission.model_id]
        charged = parsing.money(reply.headers.get("x-kyma-cost-usd"))
        if path == chat.PATH:
            listed = json.loads(submission.body).get(chat.LISTED_PRICES, ())
            return chat.read(self, submission.model_id, self.read(reply), charged, listed)
        if path == audio.TRANSCRIPTIONS:
            data = self.read(reply)
            if not isinstance(text := data.get("text"), str):
                raise self.unreadable("has no transcript")
            result = Result(text=text)
            charged = charged or parsing.money(parsing.fields(data.get("billing")).get("cost_usd"))
        else:
            result = self._sound(reply)
        return Report("succeeded", "", 100, [result], charged, cost_is_final=charged is not None)

    def poll(self, model_id: str, job_id: str) -> Report:
        return self._job(self.get(f"/v1/jobs/{segment(job_id)}"), job_id)

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        if reply.status == 400 and complaint.code in ADVICE:
            withdrawn = complaint.code == "invalid_model"
            return self.refusal(complaint, ADVICE[complaint.code], "model" if withdrawn else "job")
        if reply.status == 500 and complaint.code in REFUNDED_ERRORS:
            # One request may be the cause, and it must not hold up the line behind it.
            return self.not_yet(reply, complaint, only_this_job=True)
        return super().failure(reply, complaint)

    def _listing(self, path: str, key: str) -> Fields:
        """Empty if the list cannot be read. Most models can be offered without it."""
        try:
            data = self.get(path)
            self.listed(data, key)
        except ProviderError:
            return {}
        return data

    def _sound(self, reply: Reply) -> Result:
        body, kind = reply.body, reply.headers.get("content-type", "").lower()
        if not body or body.start == body.end or reply.data is not None or kind.startswith("text/"):
            raise self.unreadable("is not sound")
        return Result(inline=body)

    def _job(self, job: Fields, job_id: str = "") -> Report:
        job_id = job_id or parsing.identifier(job.get("id") or job.get("job_id"))
        status, complaint = parsing.text(job.get("status")), self.complaint(job)
        if status == "expired":
            complaint = ErrorReply(
                complaint.code or "expired", complaint.reason or "the job expired"
            )
        report = self.report(job, job_id, parsing.links(job.get("output")), complaint)
        charged = parsing.money(job.get("charged_amount"))
        # Only success is charged, but an expired job may have succeeded and been billed before.
        if report.state == "failed" and not (status == "expired" and charged and charged.amount):
            return replace(report, refunded=True)
        if charged and report.state != "running":
            return replace(report, cost=charged, cost_is_final=True)
        return replace(report, cost=parsing.money(job.get("estimated_cost")))


def _with_own_seed(options: Options, copy: int) -> Options:
    """Equal seeds would buy one picture several times. The first copy has the one asked for."""
    seed, extra = options.get("seed"), options.get("extra")
    if type(seed) is int:
        # Large seeds count down, so that none passes the largest that a model takes.
        return {**options, "seed": seed - copy if seed > 2**31 - 5 else seed + copy}
    if isinstance(extra, dict) and "seed" in extra:
        return {**options, "extra": _with_own_seed(extra, copy)}
    return options
