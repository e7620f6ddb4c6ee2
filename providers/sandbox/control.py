"""What tests may set and see. Each action is also `POST /_sandbox/<action>` with JSON arguments."""

import base64
import time
from dataclasses import asdict, replace
from decimal import Decimal
from typing import Any

from providers.sandbox import PROVIDERS, results
from providers.sandbox.accounts import Account
from providers.sandbox.faults import Fault
from providers.sandbox.gateway import Gateway
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.wire import Json, Reply, Request, json_reply

PREFIX = "/_sandbox/"
ACTIONS = (
    *("configure", "script", "random_faults", "clear_faults", "release", "held", "finish"),
    *("expire_links", "expire_uploads", "requests", "jobs", "result", "inputs", "balances"),
    "prices",
)


class Control:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._store = gateway, gateway.store

    def answer(self, request: Request) -> Reply:
        action = request.path.removeprefix(PREFIX)
        if action not in ACTIONS or request.method != "POST":
            return json_reply({"error": f"POST to one of: {', '.join(ACTIONS)}"}, 404)
        try:
            return json_reply(getattr(self, action)(**request.json()))
        except (TypeError, ValueError, LookupError, ArithmeticError) as error:
            return json_reply({"error": f"{type(error).__name__}: {error}"}, 400)

    def configure(
        self, key: str, provider: str | None = None, balance: str | None = None, **settings: Any
    ) -> None:
        with self._store.lock:
            for account in self._accounts(key, provider):
                account.settings = replace(account.settings, **settings)
                if balance is not None:
                    self._gateway.twins[account.provider].settle(account)
                    account.balance = Decimal(str(balance))
                self._store.save(account)

    def script(self, key: str, **fault: Any) -> None:
        with self._store.lock:
            self._gateway.scripts[key].faults.append(Fault(**fault))

    def random_faults(self, key: str, **chance: Any) -> None:
        with self._store.lock:
            self._gateway.scripts[key].randomise(**chance)

    def clear_faults(self, key: str) -> None:
        with self._store.lock:
            script = self._gateway.scripts[key]
            script.release()
            script.faults.clear()
            script.randomise(0)

    def release(self, key: str) -> None:
        self._gateway.scripts[key].release()

    def held(self, key: str) -> int:
        return self._gateway.scripts[key].held

    def finish(self, key: str, provider: str | None = None) -> None:
        """End every running job now, even one that was never going to finish."""
        with self._store.lock:
            for job in self._jobs(key, provider):
                if job.active:
                    job.seconds, job.waits = time.time() - job.created, 0
                    job.fate = "" if job.fate == "never_finish" else job.fate
                    self._store.account(key, job.provider).expect_end(job)
                    self._store.save(job)

    def expire_links(self, key: str, provider: str | None = None, renewable: bool = False) -> None:
        for job in self._jobs(key, provider):
            if job.state == "succeeded":
                job.link = "stale" if renewable else "dead"
                self._store.save(job)

    def expire_uploads(self, key: str, provider: str | None = None) -> None:
        for upload in self._uploads(key, provider):
            upload.expires = time.time()
            self._store.save(upload)

    def requests(
        self, key: str, provider: str | None = None, operation: str | None = None
    ) -> list[Json]:
        with self._store.lock:
            return [
                entry
                for entry in self._gateway.logs[key]
                if provider in (None, entry["provider"]) and operation in (None, entry["operation"])
            ]

    def jobs(self, key: str, provider: str | None = None, hashes: bool = True) -> list[Json]:
        return [self._describe(job, hashes) for job in self._jobs(key, provider)]

    def result(self, key: str, job: str, index: int = 0) -> str:
        """A result's bytes in base 64, whatever has become of its link."""
        found = {each.id: each for each in self._jobs(key, None)}[job]
        return base64.b64encode(b"".join(results.content(self._store, found, index)[1])).decode()

    def inputs(self, key: str, provider: str | None = None) -> list[Json]:
        return [
            asdict(upload) | {"data": base64.b64encode(self._store.read(upload.sha256)).decode()}
            for upload in self._uploads(key, provider)
            if upload.sha256
        ]

    def balances(self, key: str) -> dict[str, str]:
        accounts = self._accounts(key, None)
        for account in accounts:
            self._gateway.twins[account.provider].settle(account)
        return {account.provider: str(account.balance) for account in accounts}

    def prices(self) -> list[Json]:
        return [
            {
                "provider": twin.name,
                "model": model,
                "quality": quality or None,
                "amount": str(amount),
                "currency": twin.currency,
            }
            for twin in self._gateway.twins.values()
            for name, amount in twin.prices().items()
            for model, quality in [twin.model_and_variant(name)]
        ]

    def _accounts(self, key: str, provider: str | None) -> list[Account]:
        if provider not in (None, *PROVIDERS):
            raise ValueError(f"Unknown provider {provider!r}")
        return [self._store.account(key, name) for name in PROVIDERS if provider in (None, name)]

    def _jobs(self, key: str, provider: str | None) -> list[Job]:
        with self._store.lock:
            jobs = [job for account in self._accounts(key, provider) for job in account.jobs]
        return sorted(jobs, key=lambda job: job.created)

    def _uploads(self, key: str, provider: str | None) -> list[Upload]:
        with self._store.lock:
            uploads = self._store.uploads.values()
            return [u for u in uploads if u.key == key and provider in (None, u.provider)]

    def _describe(self, job: Job, hashes: bool) -> Json:
        twin, state = self._gateway.twins[job.provider], job.state
        hashed = range(len(job.recipes) if hashes and state == "succeeded" else 0)
        return {
            "provider": job.provider,
            "id": job.id,
            "model": job.model,
            "prompt": job.prompt,
            "parameters": job.parameters,
            "ignored": job.ignored,
            "inputs": job.inputs,
            "idempotency_key": job.idempotency_key,
            "created": job.created,
            "state": state,
            "charged": str(twin.charged(job)),
            "currency": twin.currency,
            "sha256": [results.sha256(self._store, job, index) for index in hashed],
            "delivered": len(job.downloaded) == len(job.recipes),
        }
