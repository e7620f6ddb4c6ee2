"""FLORA: image, video, audio and text runs in one project, with a cost that settles late."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from providers.adapters import reading
from providers.adapters.base import Complaint, HttpAdapter, segment, submission_of
from providers.adapters.describing import name_of, read_catalogue
from providers.adapters.flora import assets, listing
from providers.adapters.flora.catalogue import describe, takes_list
from providers.adapters.reading import Fields
from providers.contract import (
    Catalogue,
    InputFile,
    Order,
    Report,
    Result,
    Setting,
    Submission,
    Upload,
)
from providers.description import Choice
from providers.errors import AlreadyReceived, ProviderError, Refused
from providers.http.client import Reply

API = "/api/v1"
# From this age, a run that still reads as running is also looked up in the project's list.
SUSPECT_AFTER = timedelta(seconds=20)


class Flora(HttpAdapter):
    slug = "flora"
    name = "FLORA"
    origin = "https://app.flora.ai"
    settings = (
        Setting("workspace_id", "Workspace", "Its id starts with ws_.", required=True, listed=True),
        Setting(
            "project_id",
            "Project",
            "Its id starts with prj_. Use one that only Studio generates in.",
            required=True,
            listed=True,
        ),
    )
    # FLORA forgets a key after two hours.
    resend_window = timedelta(minutes=110)
    # Two requests that overlap under one key may both run.
    resend_after = 10
    reports_cost_late = True
    states = {"completed": "succeeded", "failed": "failed"}

    def list_models(self) -> Catalogue:
        entries = self.listed(self.get(f"{API}/models"), "models")
        return read_catalogue(entries, "model_id", describe)

    def setting_choices(self, key: str) -> Sequence[Choice]:
        rows: Iterator[Fields] = iter(())
        if key == "workspace_id":
            rows = map(reading.fields, self.listed(self.get(f"{API}/workspaces"), "workspaces"))
        elif workspace_id := self.account.settings.get("workspace_id"):
            rows = listing.projects(self, workspace_id)
        return [
            Choice(value=value, label=name_of(row.get("name"), value))
            for row in rows
            if (value := reading.identifier(row.get(key)))
        ]

    def check_key(self) -> None:
        for setting in self.settings:
            value = self.account.settings.get(setting.key)
            offered = self.setting_choices(setting.key)
            if any(choice.value == value for choice in offered):
                continue
            noun = setting.label.lower()
            problem = f"has no {noun} {self.client.quote(value)}" if value else f"needs a {noun}"
            valid = ", ".join(f"{choice.value} ({choice.label})" for choice in offered[:20])
            advice = f"Set {setting.key} to one of: {valid}" if valid else "Create one there first"
            raise Refused(f"FLORA {problem} for this key. {advice}.", code="invalid_setting")

    def upload(self, file: InputFile) -> Upload:
        return assets.upload(self, self._setting("workspace_id"), file)

    def check_upload(self, upload: Upload) -> Upload:
        return upload if upload.ready else assets.complete(self, upload.reference)

    def build(self, order: Order) -> Submission:
        params: dict[str, object] = dict(order.options)
        for slot in order.model.inputs:
            if (urls := order.inputs.get(slot.key)) and takes_list(slot):
                params[f"{slot.key}_urls"] = list(urls)
            elif urls:
                params[f"{slot.key}_url"] = urls[0]
        body: dict[str, object] = {
            "type": order.model.kind,
            "model": order.model.id,
            "prompt": order.prompt,
            "workspace_id": self._setting("workspace_id"),
            "project_id": self._setting("project_id"),
        }
        return submission_of(order, {**body, "params": params} if params else body)

    def submit(self, submission: Submission) -> Report:
        headers = {**self.key_headers(), "Idempotency-Key": submission.idempotency_key}
        run = self.read(self.pay(f"{API}/generate", submission, headers))
        if not (run_id := reading.identifier(run.get("run_id"))):
            raise self.unreadable("names no run")
        # Despite its name, this figure is only a quote.
        quote = reading.money(run.get("charged_cost"))
        return Report("running", run_id, cost=quote if quote and quote.amount else None)

    def poll(self, model_id: str, job_id: str) -> Report:
        run = self.get(f"{API}/runs/{segment(job_id)}")
        report = self._run(run, job_id)
        created = reading.moment(run.get("created_at"))
        if report.state != "running" or (created and datetime.now(UTC) - created < SUSPECT_AFTER):
            return report
        return self._ended_in_list(job_id, created) or report

    def find_jobs(self, submission: Submission, start: datetime, end: datetime) -> list[str]:
        # The stored request names the project, in case the settings have changed since.
        sent = json.loads(submission.body)
        project_id = sent["project_id"]
        found = (
            reading.identifier(run.get("run_id"))
            for run in listing.runs_since(
                self, sent["workspace_id"], project_id, start, shared=False
            )
            if run.get("project_id", project_id) == project_id
            and reading.fields(run.get("model")).get("model_id") == submission.model_id
            and (created := reading.moment(run.get("created_at")))
            and created <= end
        )
        return list(dict.fromkeys(filter(None, found)))

    def failure(self, reply: Reply, complaint: Complaint) -> ProviderError:
        if reply.status == 409 or complaint.code == "idempotency_duplicate":
            message = (
                "FLORA has already received this request, but does not say which run it began."
            )
            return AlreadyReceived(message, code="idempotency_duplicate")
        if complaint.code == "insufficient_credits" and reply.status < 500:
            return self.out_of_credit(complaint)
        if reply.status == 403:
            advice = (
                "An admin needs to check that the key may use this workspace, project and model."
            )
            return self.refusal(replace(complaint, code=complaint.code or "forbidden"), advice)
        return super().failure(reply, complaint)

    def _setting(self, key: str) -> str:
        if value := self.account.settings.get(key):
            return value
        message = f"The FLORA credential has no {key}. An admin needs to choose one."
        raise Refused(message, code="invalid_setting")

    def _ended_in_list(self, run_id: str, created: datetime | None) -> Report | None:
        """A run can stay `running` at its own address after the list shows that it ended."""
        start = created - timedelta(minutes=1) if created else None
        with suppress(ProviderError):
            place = self._setting("workspace_id"), self._setting("project_id")
            for run in listing.runs_since(self, *place, start, shared=True):
                if run.get("run_id") == run_id:
                    report = self._run(run, run_id)
                    return None if report.state == "running" else report
        return None

    def _run(self, run: Fields, run_id: str) -> Report:
        complaint = self.complaint(
            {"code": run.get("error_code"), "message": run.get("error_message")}
        )
        report = self.report(run, run_id, list(_results(run)), complaint)
        cost = reading.money(run.get("charged_cost"))
        if report.state == "running" or not cost:
            return report
        refunded = report.state == "failed" and cost.amount == 0
        return replace(report, cost=cost, cost_is_final=True, refunded=refunded)


def _results(run: Fields) -> Iterator[Result]:
    for output in map(reading.fields, reading.items(run.get("outputs"))):
        value = output.get("url")
        # A text output's `url` holds either a link or the text itself.
        if output.get("type") != "text" or reading.is_link(reading.text(value)):
            yield from reading.links(value)
        elif isinstance(value, str) and value:
            yield Result(text=value)
