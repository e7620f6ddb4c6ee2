"""Kyma: one job per image, held when it is sent and charged only when it succeeds."""

from dataclasses import replace
from datetime import timedelta

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter, segment, submission_of
from providers.adapters.kyma.catalogue import MODELS, PASSED_THROUGH
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, Order, Report, Submission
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


class Kyma(HttpAdapter):
    slug = "kyma"
    name = "Kyma"
    origin = "https://kymaapi.com"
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
        prices = self._live_prices()
        return Catalogue(
            [
                model.model_copy(update={"price": prices.get(model.id, model.price)})
                for model in MODELS
            ]
        )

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
        options = dict(order.options)
        extra = dict(parsing.fields(options.pop("extra", None)))
        extra |= {key: options.pop(key) for key in PASSED_THROUGH if key in options}
        body: dict[str, object] = {"model": order.model.id, "prompt": order.prompt, **options}
        if links := order.inputs.get("image"):
            if order.model.id == "flux-kontext-pro":
                body["image_url"] = links[0]
            else:
                body["image_urls"] = list(links)
        if extra:
            body["extra"] = extra
        return submission_of(order, {**body, "idempotency_key": order.idempotency_key})

    def submit(self, submission: Submission) -> Report:
        reply = self.pay("/v1/images/generations", submission, self.key_headers())
        return self._job(self.read(reply))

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

    def _live_prices(self) -> dict[str, Money]:
        try:
            entries = parsing.items(self.get("/v1/pricing").get("media"))
        except ProviderError:
            return {}
        return {
            parsing.text(entry.get("id")): price
            for entry in map(parsing.fields, entries)
            if (price := parsing.money(entry.get("usd_per_call"))) and price.amount
        }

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
