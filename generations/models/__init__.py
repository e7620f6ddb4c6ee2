from generations.models.assets import Asset, Blob, Input
from generations.models.batches import Batch, BatchFile, BatchItem, BatchPreview
from generations.models.boards import Board, BoardItem, Favourite, PublicLink
from generations.models.comparisons import Comparison, Contender
from generations.models.composer import Preset, SavedDraft
from generations.models.deletion import Deletion
from generations.models.elements import Element, ElementFile
from generations.models.former_parts import FormerPart
from generations.models.generation import Generation, Status, UsedKey
from generations.models.image_call import ImageCall
from generations.models.job import Call, Job, JobState, Step
from generations.models.ledger import (
    Basis,
    CredentialTotal,
    DayTotal,
    EntryKind,
    LedgerEntry,
    MonthTotal,
    Policy,
    ProjectTotal,
    TokenTotal,
)
from generations.models.projects import Project, ProjectChoice
from generations.models.reports import BalanceReading, MailedWarning, RecordedForm
from generations.models.review import Comment, RequestCount, Review, ReviewLink, ReviewStatus, Tag
from generations.models.routes import RouteChoice, RoutingTotal
from generations.models.tokens import TokenLimits
from generations.models.webhooks import Delivery, Webhook
from generations.models.worker import Chore, Worker

__all__ = [
    "Asset",
    "BalanceReading",
    "Basis",
    "Batch",
    "BatchFile",
    "BatchItem",
    "BatchPreview",
    "Blob",
    "Board",
    "BoardItem",
    "Call",
    "Chore",
    "Comment",
    "Comparison",
    "Contender",
    "CredentialTotal",
    "DayTotal",
    "Deletion",
    "Delivery",
    "Element",
    "ElementFile",
    "EntryKind",
    "Favourite",
    "FormerPart",
    "Generation",
    "ImageCall",
    "Input",
    "Job",
    "JobState",
    "LedgerEntry",
    "MailedWarning",
    "MonthTotal",
    "Policy",
    "Preset",
    "Project",
    "ProjectChoice",
    "ProjectTotal",
    "PublicLink",
    "RecordedForm",
    "RequestCount",
    "Review",
    "ReviewLink",
    "ReviewStatus",
    "RouteChoice",
    "RoutingTotal",
    "SavedDraft",
    "Status",
    "Step",
    "Tag",
    "TokenLimits",
    "TokenTotal",
    "UsedKey",
    "Webhook",
    "Worker",
]
