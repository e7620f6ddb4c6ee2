"""The sandbox's memory, written through to a folder when it has to outlast a restart."""

import hashlib
import json
import sqlite3
import tempfile
import threading
import time
import uuid
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

from providers.sandbox.accounts import DAY, Account, Settings
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.wire import Json

KEPT_FOR = 3 * DAY
OPENING_BALANCE = Decimal(1000)
OPENING_RUPIAH = Decimal(16_000_000)
SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS records (id TEXT PRIMARY KEY, kind TEXT, created REAL, body TEXT);
"""


class Store:
    def __init__(self, state_dir: Path | None) -> None:
        self.lock = threading.RLock()
        self.accounts: dict[tuple[str, str], Account] = {}
        self.jobs: dict[str, Job] = {}
        self.uploads: dict[str, Upload] = {}
        self._database: sqlite3.Connection | None = None
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        if state_dir is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="studio-sandbox-")
            self.files = Path(self._scratch.name)
        else:
            self.files = state_dir / "files"
            self.files.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(state_dir / "state.sqlite3", check_same_thread=False)
            self._database.executescript(SCHEMA)
            self._prune(self._database)
            for kind, body in self._database.execute(
                "SELECT kind, body FROM records ORDER BY created"
            ):
                self._restore(kind, json.loads(body))

    def account(self, key: str, provider: str) -> Account:
        with self.lock:
            if (key, provider) not in self.accounts:
                opening = OPENING_RUPIAH if provider == "imaginer" else OPENING_BALANCE
                self.accounts[key, provider] = Account(key, provider, opening)
            return self.accounts[key, provider]

    def save(self, *records: Account | Job | Upload) -> None:
        """Write records in one transaction, so that a job and its charge stay together."""
        with self.lock:
            if self._database:
                with self._database:
                    self._database.executemany(
                        "REPLACE INTO records VALUES (?, ?, ?, ?)", map(_row, records)
                    )

    def keep(self, data: bytes, name: str = "") -> str:
        """Put bytes on disk under a name, by default their SHA-256."""
        name = name or hashlib.sha256(data).hexdigest()
        partial = self.files / f"{uuid.uuid4()}.partial"
        partial.write_bytes(data)
        partial.replace(self.files / name)
        return name

    def read(self, name: str) -> bytes:
        return (self.files / name).read_bytes()

    def close(self) -> None:
        with self.lock:
            if self._database:
                self._database.close()
                self._database = None
            if self._scratch:
                self._scratch.cleanup()

    def _prune(self, database: sqlite3.Connection) -> None:
        cutoff = time.time() - KEPT_FOR
        with database:
            database.execute("DELETE FROM records WHERE created < ?", [cutoff])
        for path in self.files.iterdir():
            # An input is older than the jobs that use it, by an upload's lifetime at most.
            if path.stat().st_mtime < cutoff - DAY:
                path.unlink()

    def _restore(self, kind: str, body: Json) -> None:
        if kind == "Account":
            account = self.account(body["key"], body["provider"])
            account.balance = Decimal(body["balance"])
            account.settings = Settings(**body["settings"])
        elif kind == "Upload":
            self.uploads[body["id"]] = Upload(**body)
        else:
            body["recipes"] = [Recipe(**recipe) for recipe in body["recipes"]]
            body["price"], body["final_price"] = (
                Decimal(body["price"]),
                Decimal(body["final_price"]),
            )
            job = self.jobs[body["id"]] = Job(**body)
            self.account(job.key, job.provider).add(job)


def _row(record: Account | Job | Upload) -> tuple[str, str, float | None, str]:
    if isinstance(record, Account):
        name, created = f"{record.provider} {record.key}", None
        body: Json = {"key": record.key, "provider": record.provider, "balance": record.balance}
        body["settings"] = asdict(record.settings)
    else:
        name, created, body = record.id, record.created, asdict(record)
    return name, type(record).__name__, created, json.dumps(body, default=str)
