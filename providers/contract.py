"""What every adapter offers, and the plain values that pass in and out of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import ClassVar, Literal

from providers.description import Choice, ModelDescription, Options
from providers.money import USD, Money


@dataclass(frozen=True)
class Setting:
    """One of a provider's own settings on a credential."""

    key: str
    label: str
    help: str = ""
    required: bool = False
    secret: bool = False
    # The adapter's `setting_choices` lists the values that the key may use.
    listed: bool = False


@dataclass(frozen=True)
class RateLimit:
    """`units` may be spent in `seconds`, and one submit spends `cost` of them."""

    units: int
    seconds: float
    cost: int = 1


@dataclass(frozen=True)
class Exchange:
    """One call and its reply, with secrets removed and long bodies cut."""

    method: str
    url: str
    request: str
    status: int | None  # None when no reply came; `reply` then says why.
    reply: str
    seconds: float
    rate_limit: RateLimit | None = None


@dataclass(frozen=True)
class Account:
    """A credential, as an adapter needs it."""

    key: str = field(repr=False)
    base_url: str  # No trailing slash.
    settings: Mapping[str, str] = field(default_factory=dict, repr=False)
    on_exchange: Callable[[Exchange], None] | None = None


@dataclass(frozen=True)
class Catalogue:
    models: Sequence[ModelDescription]
    # Entries that could not be read, by id (by position when even that is missing), and why.
    skipped: Mapping[str, str] = field(default_factory=dict)
    # One of the provider's lists could not be read, so a missing model may still exist.
    partial: bool = False


@dataclass(frozen=True)
class SearchResult:
    """A model that the provider has, which may not be among those it lists at first."""

    id: str
    name: str
    summary: str = ""


@dataclass(frozen=True)
class InputFile:
    path: Path
    name: str
    media_type: str


@dataclass(frozen=True)
class Upload:
    reference: str  # What an order names the file by: a path, an id or a URL.
    ready: bool = True


@dataclass(frozen=True)
class Order:
    """One provider job to be, already validated against the model's description."""

    model: ModelDescription
    prompt: str
    options: Options
    # By input key: upload references, or links for a provider that takes them.
    inputs: Mapping[str, Sequence[str]]
    idempotency_key: str


@dataclass(frozen=True)
class Submission:
    """The exact request. It is stored before it is sent, so it holds no secret."""

    model_id: str
    body: str
    idempotency_key: str
    # Given when it is sent, and not stored. By input key, the files of an `inline` provider.
    files: Mapping[str, Sequence[InputFile]] = field(default_factory=dict)
    # Where to keep a reply that is the only copy of its result. See `Adapter.read_spooled`.
    spool: Path | None = None


@dataclass(frozen=True)
class Span:
    """Bytes of a spooled reply."""

    path: Path
    start: int
    end: int
    base64: bool = False


@dataclass(frozen=True)
class Result:
    """One output: a link (`data:` too), a part of the spooled reply, or the text itself.

    With both a link and a text, the text may be a link to the text.
    """

    url: str = ""
    text: str | None = None
    expires_at: datetime | None = None
    seed: int | None = None  # Where the reply reports one.
    inline: Span | None = None


@dataclass(frozen=True)
class Report:
    """What the provider says of a job.

    `succeeded` always has results. A success with none yet, and a status that the adapter does
    not know, are `running`. Only a job that was answered in the same call has no `job_id`.
    """

    state: Literal["running", "succeeded", "failed", "cancelled"]
    job_id: str = ""
    progress: int | None = None
    results: Sequence[Result] = ()
    cost: Money | None = None
    cost_is_final: bool = False
    # For a failure or cancellation: the docs or the reply say that nothing was charged.
    refunded: bool = False
    error_code: str = ""
    error_message: str = ""
    # It was accepted, and then failed because the balance did not cover it.
    out_of_credit: bool = False
    # For a failure or cancellation: it was certainly charged, though `cost` may be an estimate.
    charged: bool = False
    # The cost is by prices that may not be this server's, so an admin's price overrules it.
    cost_is_assumed: bool = False


class Adapter(ABC):
    """One provider's wire format. Every call raises only `providers.errors.ProviderError`."""

    slug: ClassVar[str]
    name: ClassVar[str]
    origin: ClassVar[str]
    currency: ClassVar[str] = USD
    settings: ClassVar[tuple[Setting, ...]] = ()
    # How long after its first sending a submission may be sent again. None: never.
    resend_window: ClassVar[timedelta | None] = None
    # The least wait before a resend, in seconds, where two that overlap could both run.
    resend_after: ClassVar[float] = 0
    # How inputs reach the provider: through `upload`, as links that it fetches, or inside the
    # paid call, from `Submission.files`.
    inputs_by: ClassVar[Literal["upload", "link", "https_link", "inline"]] = "upload"
    # How long an upload lasts, where the provider would accept a job that names an expired one.
    upload_lifetime: ClassVar[timedelta | None] = None
    # The paid call lasts as long as the work, and there is no job to poll.
    works_during_call: ClassVar[bool] = False
    poll_seconds: ClassVar[float] = 2
    # Around the time when a picture is expected, if the provider allows less than `poll_seconds`.
    closest_poll_seconds: ClassVar[float | None] = None
    # For all of a key's jobs together, if the provider sets a limit.
    polls_per_minute: ClassVar[int | None] = None
    # False where the provider keeps no jobs, so that `poll` has nothing to ask.
    can_poll: ClassVar[bool] = True
    can_cancel: ClassVar[bool] = False
    has_balance: ClassVar[bool] = False
    has_free_check: ClassVar[bool] = True
    # With a base URL of its own, a credential may have no key.
    key_optional: ClassVar[bool] = False
    can_describe: ClassVar[bool] = False
    can_search: ClassVar[bool] = False
    # The final cost may change for a while after the job has ended.
    reports_cost_late: ClassVar[bool] = False
    # With `reports_cost_late`: a job that has ended is asked about with `billed`, not `poll`.
    has_bills: ClassVar[bool] = False
    # False where a report's cost comes from built-in prices, which an admin's price overrules.
    has_prices: ClassVar[bool] = True
    # How long after a submit `find_jobs` can show it. None: a lost submit is not looked for.
    listing_window: ClassVar[timedelta | None] = None
    # The provider's own hosts, each with its subdomains, whose result links want the key.
    keyed_hosts: ClassVar[tuple[str, ...]] = ()

    def __init__(self, account: Account) -> None:
        self.account = account

    @abstractmethod
    def list_models(self) -> Catalogue: ...

    @abstractmethod
    def build(self, order: Order) -> Submission:
        """Write the request, with no network call."""

    @abstractmethod
    def submit(self, submission: Submission) -> Report:
        """The paid call. It is sent once: whether to send it again is the caller's decision."""

    @abstractmethod
    def poll(self, model_id: str, job_id: str) -> Report: ...

    def read_spooled(self, submission: Submission) -> Report:
        """What `submit` would have returned, from the reply that it left at `submission.spool`.

        Called after a crash, only if that file exists. It makes no network call.
        """
        raise NotImplementedError

    def download_key(self, url: str) -> Mapping[str, str]:
        """The headers with which to fetch a result's link. Called only with `keyed_hosts`."""
        raise NotImplementedError

    def check_key(self) -> None:
        """Prove the key and settings at no charge. Called only if `has_free_check`."""
        self.list_models()

    def describe(self, model_id: str) -> ModelDescription:
        """Any model by the provider's id, listed or not. Called only if `can_describe`.

        `Refused` says why it cannot be used; its cause is `not_found` if there is no such model.
        """
        raise NotImplementedError

    def search(self, text: str) -> Sequence[SearchResult]:
        """One page of models for `describe`. Called only if `can_search`."""
        raise NotImplementedError

    @classmethod
    def resend_window_for(cls, model_id: str) -> timedelta | None:
        """`resend_window`, for a provider whose models differ in it."""
        return cls.resend_window

    @classmethod
    def price_varies(cls, model_id: str) -> bool:
        """Whether it bills by something that the model's rates do not show, such as time taken."""
        return False

    @classmethod
    def split(cls, options: Options) -> list[Options]:
        """The options of each provider job that one generation needs."""
        return [options]

    def setting_choices(self, key: str) -> Sequence[Choice]:
        """The values of a `listed` setting, given the settings before it."""
        raise NotImplementedError

    def upload(self, file: InputFile) -> Upload:
        raise NotImplementedError

    def check_upload(self, upload: Upload) -> Upload:
        """Look again at an upload that was not ready."""
        raise NotImplementedError

    def cancel(self, job_id: str) -> Report:
        """Ask to stop a job, and report its state afterwards.

        `running` means that the request is pending there. `NotAccepted` means ask again.
        """
        raise NotImplementedError

    def cancel_job(self, model_id: str, job_id: str) -> Report:
        """`cancel`, for a provider that needs the model too."""
        return self.cancel(job_id)

    def billed(self, job_id: str, sent_at: datetime) -> Money | None:
        """The final charge, or None while none is booked. `Refused` means do not ask again."""
        raise NotImplementedError

    def balance(self) -> Money:
        raise NotImplementedError

    def find_jobs(self, submission: Submission, start: datetime, end: datetime) -> list[str]:
        """The id of every job of that time that could be this one.

        Called after `AlreadyReceived`, and with a `listing_window` after any unknown outcome.
        """
        return []

    @classmethod
    def listed_alike(cls, one: Submission, other: Submission) -> bool:
        """Whether `find_jobs` for `one` could name the job that `other` started."""
        return one.model_id == other.model_id
