from generations.models.assets import Asset, Blob, Input
from generations.models.generation import Generation, Status
from generations.models.job import Call, Job, JobState, Step
from generations.models.ledger import (
    Basis,
    CredentialTotal,
    DayTotal,
    EntryKind,
    LedgerEntry,
    MonthTotal,
    Policy,
)
from generations.models.worker import Chore, Worker

__all__ = [
    "Asset",
    "Basis",
    "Blob",
    "Call",
    "Chore",
    "CredentialTotal",
    "DayTotal",
    "EntryKind",
    "Generation",
    "Input",
    "Job",
    "JobState",
    "LedgerEntry",
    "MonthTotal",
    "Policy",
    "Status",
    "Step",
    "Worker",
]
