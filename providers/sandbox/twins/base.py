"""What the twins share: routes, limits, charging, and receiving input files."""

import math
import random
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, ClassVar

from providers.sandbox import inputs, links
from providers.sandbox.accounts import DAY, Account, Settings
from providers.sandbox.fields import Field, problems
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.store import Store
from providers.sandbox.wire import Json, Refusal, Reply, Request, json_reply

FAILURE = "The generation could not be completed. Please adjust your prompt or parameters."
UNKNOWN_STATUS = "recalibrating"


@dataclass
class Call:
    request: Request
    account: Account
    arguments: dict[str, str]  # What the route's pattern captured.
    fault: str = ""
    fault_seconds: float = 0

    @property
    def settings(self) -> Settings:
        return self.account.settings


@dataclass(frozen=True)
class Route:
    method: str
    pattern: str
    operation: str
    answer: Callable[[Call], Reply]
    key_headers: tuple[str, ...] = ("authorization",)
    public: bool = False  # Whether it answers whatever the key, and so proves nothing about it.


@dataclass
class Order:
    """A request that has passed its provider's checks."""

    model: str
    price: Decimal
    recipe: Recipe
    parameters: Json
    count: int = 1
    seed: object = None
    idempotency_key: str | None = None
    inputs: Sequence[Upload] = ()
    ignored: list[str] = field(default_factory=list)
    markup: Decimal = Decimal(1)
    renewable: bool = True
    fate: str | None = None  # How the job ends, where that is not simply the call's fault.
    link_seconds: float | None = None
    companions: Sequence[Recipe] = ()  # Further results, of another kind.
    notes: Json = field(default_factory=dict)


def shape(ratio: str, pixels: float = 1024 * 1024) -> tuple[int, int]:
    """The size with an aspect ratio such as "16:9" and about that many pixels."""
    across, down = map(int, ratio.split(":"))
    unit = math.sqrt(pixels / (across * down))
    return round(across * unit / 8) * 8, round(down * unit / 8) * 8


def picture(
    prompt: str,
    size: tuple[int, int],
    file_format: str = "png",
    references: Sequence[Upload] = (),
    edit: str = "restyle",
) -> Recipe:
    """A recipe that starts from the first reference picture, if there is one."""
    source = next((upload.sha256 for upload in references if upload.width), "")
    file_format = "jpeg" if file_format == "jpg" else file_format
    return Recipe(file_format, prompt, 0, *size, edit if source else "", source)


def _queue_wait(account: Account) -> float:
    """The seconds until fewer jobs are ahead than may run at once."""
    ahead = len(account.unsettled) - account.settings.concurrency
    if ahead < 0:
        return 0
    endings = [*sorted(job.ends for job in account.unsettled.values()), math.inf]
    return min(DAY, max(0, endings[ahead] - time.time()))


class Twin(ABC):
    name: ClassVar[str]
    currency: ClassVar[str] = "USD"
    key_scheme: ClassVar[str] = "Bearer"
    queues: ClassVar[bool] = False  # Whether a job past the concurrency limit waits its turn.
    # A status, code and message for each of: key, invalid, missing, funds, busy, 429, 500, 503.
    errors: ClassVar[Mapping[str, tuple[int, str, str]]]

    def __init__(self, store: Store, stopping: threading.Event) -> None:
        self.store, self.stopping = store, stopping

    @abstractmethod
    def routes(self) -> list[Route]: ...

    @abstractmethod
    def word(self, refusal: Refusal) -> Json:
        """The provider's error body."""

    @abstractmethod
    def prices(self) -> dict[str, Decimal]:
        """Each model's price, or each variant's as "model/variant"."""

    def model_and_variant(self, name: str) -> tuple[str, str]:
        """The two parts of a name in `prices`."""
        model, _, variant = name.partition("/")
        return model, variant

    def refuse(self, request: Request, refusal: Refusal) -> Reply:
        return json_reply(self.word(refusal), refusal.status, refusal.headers)

    def out_of_money(self, call: Call) -> Refusal:
        return self.refusal("funds")

    def wait_for(self, job: Job, seconds: float = math.inf) -> None:
        """Hold a call until its job ends, which a test may bring forward."""
        deadline = time.time() + seconds
        while (left := min(job.ends, deadline) - time.time()) > 0:
            if self.stopping.wait(min(left, 0.1)):
                return

    def new_id(self, model: str) -> str:
        return str(uuid.uuid4())

    def charged(self, job: Job) -> Decimal:
        """What the job has cost so far. Unless a provider's docs say so, nothing is refunded."""
        return job.price

    def refusal(self, reason: str, message: str = "", wait: float = 1) -> Refusal:
        status, code, usual = self.errors[reason]
        headers = {"Retry-After": str(math.ceil(wait))} if status in (429, 503) else {}
        return Refusal(status, code, message or usual, headers)

    def body(self, call: Call) -> Json:
        try:
            return call.request.json()
        except ValueError as error:
            raise Refusal(400, self.errors["invalid"][1], f"Invalid JSON: {error}") from error

    def check(self, fields: Mapping[str, Field], body: Json) -> None:
        if found := problems(fields, body):
            raise self.refusal("invalid", "; ".join(f"{name} {found[name]}" for name in found))

    def offered(self, call: Call, entries: Sequence[Json], id_field: str = "id") -> list[Json]:
        """The catalogue as this key has it; an added entry replaces one with the same id."""
        hidden = set(map(str, call.settings.hide_models))
        merged = {str(e.get(id_field)): e for e in (*entries, *call.settings.add_models)}
        return [entry for name, entry in merged.items() if name not in hidden]

    def listed(self, call: Call, entries: Sequence[Json], id_field: str = "id") -> list[Any]:
        """The catalogue as it is sent, where a corrupt entry has nonsense in every field."""
        corrupt = set(map(str, call.settings.corrupt_models))
        return [
            {name: [None] for name in entry} if str(entry.get(id_field)) in corrupt else entry
            for entry in self.offered(call, entries, id_field)
        ]

    def job(self, call: Call, job_id: str) -> Job:
        job = self.store.jobs.get(job_id)
        if job is None or (job.key, job.provider) != (call.account.key, self.name):
            raise self.refusal("missing")
        return job

    def status(self, call: Call, job: Job, names: Mapping[str, str]) -> str:
        return UNKNOWN_STATUS if call.fault == "unknown_status" else names[job.state]

    def links(self, call: Call, job: Job) -> list[str]:
        if job.state != "succeeded" or call.fault in ("no_url", "unknown_status"):
            return []
        return links.issue(self.store, job, call.request.origin)

    def settle(self, account: Account) -> None:
        """Return to the balance whatever the jobs that have ended did not use."""
        with self.store.lock:
            if ended := account.take_ended():
                for job in ended:
                    job.settled = True
                    cost = job.final_price if job.state == "succeeded" else self.charged(job)
                    account.balance += job.price - cost
                self.store.save(account, *ended)

    def accept(self, call: Call, order: Order) -> Job:
        """Apply the limits, take the money and start the job."""
        account = call.account
        with self.store.lock:
            if earlier := self.earlier(call, order.idempotency_key):
                return earlier  # Its twin request won the race while inputs were being fetched.
            self.settle(account)
            if len(account.unsettled) >= call.settings.concurrency and not self.queues:
                raise self.refusal("busy")
            if account.balance < order.price:
                raise self.out_of_money(call)
            if wait := account.take_turn():
                raise self.refusal("429", wait=wait)
            job = self._start(call, order)
            account.balance -= job.price
            account.add(job)
            self.store.jobs[job.id] = job
            self.store.save(account, job)
            return job

    def earlier(self, call: Call, idempotency_key: str | None) -> Job | None:
        return call.account.by_idempotency_key.get(idempotency_key or "")

    def _start(self, call: Call, order: Order) -> Job:
        settings = call.settings
        seed = order.seed if isinstance(order.seed, int) else random.getrandbits(32)
        recipe = replace(order.recipe, tiny=settings.fast)
        if settings.result_bytes and recipe.format in (*inputs.PICTURES, "mp4"):
            padded_format = "mp4" if recipe.format == "mp4" else "png"
            recipe = replace(recipe, format=padded_format, padded_to=settings.result_bytes)
        recipes = [replace(recipe, seed=seed + index) for index in range(order.count)]
        return Job(
            id=self.new_id(order.model),
            key=call.account.key,
            provider=self.name,
            model=order.model,
            prompt=recipe.prompt,
            parameters=order.parameters,
            recipes=[*recipes, *order.companions],
            price=order.price,
            final_price=order.price * order.markup,
            created=time.time(),
            seconds=settings.job_seconds,
            idempotency_key=order.idempotency_key,
            inputs=[upload.sha256 for upload in order.inputs],
            ignored=order.ignored,
            fate=call.fault if order.fate is None else order.fate,
            link_seconds=order.link_seconds or settings.link_seconds,
            renewable=order.renewable,
            waits=_queue_wait(call.account),
            notes=order.notes,
        )

    def new_upload(self, call: Call, name: str, prefix: str = "") -> Upload:
        now = time.time()
        expires = now + call.settings.upload_seconds
        return Upload(f"{prefix}{uuid.uuid4()}", call.account.key, self.name, name, now, expires)

    def receive(self, upload: Upload, data: bytes, formats: Sequence[str]) -> Upload:
        """Keep an input file; BadInput if it is in none of the formats."""
        upload.format, upload.width, upload.height = inputs.identify(data)
        if upload.format not in formats:
            raise inputs.BadInput(f"must be a readable file of type {', '.join(formats)}")
        upload.sha256, upload.size = self.store.keep(data), len(data)
        self.remember(upload)
        return upload

    def remember(self, upload: Upload) -> None:
        with self.store.lock:
            self.store.uploads[upload.id] = upload
            self.store.save(upload)

    def upload(self, call: Call, upload_id: str) -> Upload | None:
        upload = self.store.uploads.get(upload_id)
        mine = upload and (upload.key, upload.provider) == (call.account.key, self.name)
        return upload if mine else None

    def fetch(
        self, call: Call, name: str, url: str, formats: Sequence[str] = inputs.PICTURES
    ) -> Upload:
        upload = replace(self.new_upload(call, url[:2000]), fetched=True)
        try:
            return self.receive(upload, inputs.fetch(url), formats)
        except inputs.BadInput as error:
            raise self.refusal("invalid", f"{name} {error}") from error
