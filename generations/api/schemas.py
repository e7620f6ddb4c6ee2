"""The shapes of /api/v1. Their descriptions become the OpenAPI document and the docs page."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from generations.api import limits
from generations.lifecycle.validation import LONGEST_PROMPT, MOST_COPIES
from generations.models import ReviewStatus, Status
from providers.description import Kind, Purpose
from providers.money import LARGEST

Amount = Annotated[str, Field(description="A decimal string.", examples=["0.04"])]
Dollars = Annotated[Decimal, Field(strict=False, ge=0, le=LARGEST)]
MostDollars = Annotated[
    Dollars | None,
    Field(description="Spend nothing if it would hold more than this."),
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class NewGeneration(Body):
    model: str = Field(
        description="A model's id, alias or bare name; "
        "or `any/<family>` for its cheapest provider.",
        examples=["kyma/recraft-v4"],
    )
    prompt: str | None = Field(
        None, description=f"Up to {LONGEST_PROMPT:,} characters, or the model's own limit."
    )
    options: dict[str, Any] | None = Field(
        None, description="Under the provider's own names. The model's `options` lists them."
    )
    inputs: dict[str, list[str]] | None = Field(
        None, description="Ids of uploads or earlier outputs, by the input's key."
    )
    count: int | None = Field(
        None, ge=1, le=MOST_COPIES, description="The outputs to make, on any model. Each differs."
    )
    private: bool = Field(False, description="Show it only to you and the admins.")
    project: str | None = Field(
        None, description="A project's id. Else the token's, if it has one."
    )
    max_usd: MostDollars = None


class Retry(Body):
    vary: bool = Field(False, description="With a new seed, where the model takes one.")
    project: str | None = Field(None, description="A project's id. Else the original's.")
    max_usd: MostDollars = None
    force: bool = Field(False, description="Even if one result could then be paid for twice.")


class GenerationChange(Body):
    project: str | None = Field(
        None, description="The id of the project to move it to. Null for none. Left out, it stays."
    )
    private: bool | None = Field(None, description="Going private ends its public links.")


class NewProject(Body):
    name: str = Field(min_length=1, max_length=100, description="No other project may have it.")
    budget_usd: Decimal | None = Field(
        None,
        strict=False,
        ge=0,
        le=LARGEST,
        description="For the whole project, not for a month. Null means no limit.",
    )


class HistoryFilters(BaseModel):
    q: str = Field(
        "", max_length=limits.SEARCH_LENGTH, description="As in the gallery's search box."
    )
    model: str = Field("", description="A model's id.")
    status: Status | None = None
    project: str = Field("", description="A project's id.")
    member: str = Field("", description="The author's username.")
    provider: str = ""
    kind: Kind | None = None
    board: str = Field("", description="A board's id.")
    favourites: bool = Field(False, description="Only your own favourites.")
    tag: str = Field("", description="In any letter case.")
    review: ReviewStatus | None = None
    commented: bool = Field(False, description="Only outputs with comments.")
    since: date | None = Field(None, description="The first day, in the team's time zone.")
    until: date | None = Field(None, description="The last day.")


class Paging(BaseModel):
    limit: int = Field(50, ge=1, le=limits.PAGE_SIZE)
    cursor: str = Field("", description="The `next` of the page before.")


class GenerationQuery(Paging, HistoryFilters):
    pass


class Price(BaseModel):
    amount: Amount
    currency: str


class Cost(Price):
    estimated: bool = Field(description="True until the provider gives its final figure.")


class Quote(BaseModel):
    model: str = Field(description="The id of the model that would be used.")
    price: Price | None = Field(description="As the provider bills it. Null when unknown.")
    usd: Amount = Field(description="What budgets would hold: the price, or else the fallback.")
    most_usd: Amount | None = Field(
        default=None,
        description="For a family: its dearest provider's known price, if that is more.",
    )
    left_usd: Amount | None = Field(
        description="The least that is left of the budgets that apply. Null means no limit."
    )
    affordable: bool
    sandbox: bool
    approximate: bool = Field(default=False, description="The charge may differ from the price.")


class ModelInput(BaseModel):
    key: str
    min: int
    max: int
    role: str = Field(
        description="`reference`, `mask` (white marks the change), `dataset` or `lora`."
    )


class Model(BaseModel):
    id: str
    provider: str
    name: str
    family: str | None = Field(
        default=None, description="What providers of the same model share. Ask for `any/<family>`."
    )
    kind: Kind
    purpose: Purpose
    price: Price | None = Field(
        description="With the default options, or else as last charged. Null when unknown."
    )
    prompt: str = Field(description="`required`, `optional` or `ignored`.")
    prompt_max: int
    inputs: list[ModelInput]
    options: dict[str, Any] = Field(description="A JSON Schema.")
    sandbox: bool = Field(description="Its results come from the free stand-in.")
    deprecated: bool = Field(default=False, description="Its provider means to withdraw it.")
    shutdown_date: date | None = Field(default=None, description="When, if that is known.")
    price_approximate: bool = Field(default=False, description="A charge may differ from it.")


class Models(BaseModel):
    items: list[Model]


class Asset(BaseModel):
    id: str
    url: str = Field(description="Studio's own copy. It opens with the same token.")
    media_type: str
    sha256: str
    size: int = Field(description="In bytes.")
    width: int | None
    height: int | None


class Output(Asset):
    source_url: str | None = Field(description="The provider's link, if it gave one.")
    source_expires_at: datetime | None
    seed: int | None = Field(
        default=None, description="The seed that the provider reported, or else was sent."
    )


class Failure(BaseModel):
    code: str
    message: str


class Progress(BaseModel):
    percent: int | None
    note: str = Field(description="Why it is waiting, if something is in its way.")
    source_urls: list[str] = Field(
        description="The provider's own links, while Studio has trouble copying them."
    )


class Generation(BaseModel):
    id: str
    status: Status
    model: str
    prompt: str
    sent_prompt: str = Field(default="", description="With the text of any elements in place.")
    options: dict[str, Any]
    count: int = Field(default=1, description="The `count` that was asked for.")
    cost: Cost | None = Field(description="The best figure so far. Null when unknown.")
    error: Failure | None
    outputs: list[Output]
    progress: Progress | None = Field(description="Null once it has ended.")
    private: bool
    project: str | None = Field(default=None, description="Its project's id.")
    author: str = Field(default="", description="A username.")
    trashed: bool = Field(default=False, description="All of it is in the trash.")
    resend_key: str | None = Field(default=None, description="For sending unconfirmed work again.")
    sandbox: bool
    created_at: datetime
    finished_at: datetime | None


class Generations(BaseModel):
    items: list[Generation]
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")


class Spending(BaseModel):
    spent_usd: Amount
    held_usd: Amount = Field(description="For work that is unfinished or unconfirmed.")


class Budget(Spending):
    budget_usd: Amount | None = Field(description="Null means no limit.")
    sandbox: Spending = Field(description="Pretend spending, which is counted apart.")


class Project(Budget):
    id: str
    name: str
    archived: bool = Field(description="An archived project takes no new work.")


class Projects(BaseModel):
    items: list[Project]


class Token(Budget):
    models: list[str] = Field(description="The ids of those that it may use. Empty means all.")
    project: str | None = Field(description="The id of the project that all its work goes to.")
    read_only: bool


class Me(Budget):
    username: str


class Problem(Failure):
    fields: dict[str, str] = Field({}, description="A message for each field that is at fault.")


class Error(BaseModel):
    error: Problem
