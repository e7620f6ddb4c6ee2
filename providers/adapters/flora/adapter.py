"""FLORA: runs of models, techniques and actions, with a cost that settles late."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

from providers.adapters import parsing
from providers.adapters.base import ErrorReply, HttpAdapter, segment, submission_of
from providers.adapters.descriptions import name_of, read_catalogue
from providers.adapters.flora import actions, assets, listing, techniques
from providers.adapters.flora.catalogue import can_run, describe, makes_text, takes_list
from providers.adapters.parsing import Fields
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
from providers.errors import AlreadyReceived, BalanceHidden, OutcomeUnknown, ProviderError, Refused
from providers.http.client import Reply
from providers.money import Money

API = "/api/v1"
# From this age, a run that still reads as running is also looked up in the project's list.
SUSPECT_AFTER = timedelta(seconds=20)
# A text run that has listed no output for this long after it completed wrote nothing.
EMPTY_AFTER = timedelta(seconds=10)
NONE_LISTED = {
    "workspace_id": "It lists none, so set workspace_id to the id shown in FLORA",
    "project_id": "Create one there first",
}


class Flora(HttpAdapter):
    slug = "flora"
    name = "FLORA"
    origin = "https://app.flora.ai"
    closest_poll_seconds = 1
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
    has_balance = True
    states = {"completed": "succeeded", "failed": "failed"}

    @classmethod
    def price_varies(cls, model_id: str) -> bool:
        # Its final figure can be several times its own quote.
        return True

    def list_models(self) -> Catalogue:
        catalogue = read_catalogue(list(listing.models(self)), "model_id", describe)
        models, skipped = list(filter(can_run, catalogue.models)), dict(catalogue.skipped)
        workspace_id, partial = self.account.settings.get("workspace_id", ""), False
        for name, rows, read in (
            ("technique", listing.techniques(self, workspace_id), techniques.describe),
            ("action", listing.actions(self), actions.describe),
        ):
            try:
                more = read_catalogue(list(rows), f"{name}_id", read)
            except ProviderError as error:
                # The models are of use without these. Only a refusal shows that they are gone.
                skipped[f"the {name}s"] = error.message
                partial = partial or not isinstance(error, Refused)
            else:
                models += more.models
                skipped |= more.skipped
        return Catalogue(models, skipped, partial)

    @classmethod
    def resend_window_for(cls, model_id: str) -> timedelta | None:
        return techniques.RESEND_WINDOW if techniques.is_technique(model_id) else cls.resend_window

    def balance(self) -> Money:
        today = datetime.now(UTC).date()
        period = urlencode({"start_date": today.replace(day=1), "end_date": today})
        path = f"{API}/workspaces/{segment(self._setting('workspace_id'))}/usage?{period}"
        reply = self.client.call("GET", path, self.key_headers())
        if reply.status in (403, 404):
            advice = "The key needs the billing permission on the workspace."
            message = self.say("did not show the balance", self.complaint(reply.data), advice)
            raise BalanceHidden(message, code="balance_hidden")
        return self.read_balance(self.read(reply).get("available_cost"))

    def setting_choices(self, key: str) -> Sequence[Choice]:
        rows: Iterator[Fields] = iter(())
        if key == "workspace_id":
            rows = map(parsing.fields, self.listed(self.get(f"{API}/workspaces"), "workspaces"))
        elif workspace_id := self.account.settings.get("workspace_id"):
            rows = listing.projects(self, workspace_id)
        return [
            Choice(value=value, label=name_of(row.get("name"), value))
            for row in rows
            if (value := parsing.identifier(row.get(key)))
        ]

    def check_key(self) -> None:
        for setting in self.settings:
            value = self.account.settings.get(setting.key)
            offered = self.setting_choices(setting.key)
            if any(choice.value == value for choice in offered):
                continue
            # A real key has been seen to list no workspaces. Its projects then prove the id.
            if value and not offered and setting.key == "workspace_id":
                continue
            noun = setting.label.lower()
            problem = f"has no {noun} {self.client.quote(value)}" if value else f"needs a {noun}"
            valid = ", ".join(f"{choice.value} ({choice.label})" for choice in offered[:20])
            advice = f"Set {setting.key} to one of: {valid}" if valid else NONE_LISTED[setting.key]
            raise Refused(f"FLORA {problem} for this key. {advice}.", code="invalid_setting")

    def upload(self, file: InputFile) -> Upload:
        return assets.upload(self, self._setting("workspace_id"), file)

    def check_upload(self, upload: Upload) -> Upload:
        return upload if upload.ready else assets.check(self, upload.reference)

    def build(self, order: Order) -> Submission:
        if techniques.is_technique(order.model.id):
            return submission_of(order, techniques.request(order))
        place = {key: self._setting(key) for key in ("workspace_id", "project_id")}
        if actions.is_action(order.model):
            return submission_of(order, {**actions.request(order), **place})
        params: dict[str, object] = dict(order.options)
        for slot in order.model.inputs:
            if (urls := order.inputs.get(slot.key)) and takes_list(slot):
                params[f"{slot.key}_urls"] = list(urls)
            elif urls:
                params[f"{slot.key}_url"] = urls[0]
            elif slot.min:
                # FLORA would run without it, and bill.
                message = f"{order.model.name} needs a file for “{slot.label}”. Attach one."
                raise Refused(message, code="input_required")
        body: dict[str, object] = {
            "type": order.model.kind,
            "model": order.model.id,
            "prompt": order.prompt,
            **place,
        }
        return submission_of(order, {**body, "params": params} if params else body)

    def submit(self, submission: Submission) -> Report:
        headers = {**self.key_headers(), "Idempotency-Key": submission.idempotency_key}
        path = actions.RUN if "action_id" in json.loads(submission.body) else f"{API}/generate"
        if techniques.is_technique(submission.model_id):
            path, headers = techniques.runs_path(submission.model_id), self.key_headers()
        run = self.read(self.pay(path, submission, headers))
        if not (run_id := parsing.identifier(run.get("run_id"))):
            raise self.unreadable("names no run")
        # Despite its name, this figure is only a quote.
        quote = parsing.money(run.get("charged_cost"))
        return Report("running", run_id, cost=quote if quote and quote.amount else None)

    def poll(self, model_id: str, job_id: str) -> Report:
        if techniques.is_technique(model_id):
            run = self.get(f"{techniques.runs_path(model_id)}/{segment(job_id)}")
            return self._run(run, model_id, job_id)
        run = self.get(f"{API}/runs/{segment(job_id)}")
        report = self._run(run, model_id, job_id)
        created = parsing.moment(run.get("created_at"))
        if report.state != "running" or (created and datetime.now(UTC) - created < SUSPECT_AFTER):
            return report
        return self._ended_in_list(model_id, job_id, created) or report

    def find_jobs(self, submission: Submission, start: datetime, end: datetime) -> list[str]:
        # The stored request names the project, in case the settings have changed since.
        sent = json.loads(submission.body)
        if "action_id" in sent:
            return []  # No list is documented to hold actions.
        if techniques.is_technique(submission.model_id):
            kind, runs = "technique", listing.technique_runs_since(self, submission.model_id, start)
        else:
            kind, project_id = "model", sent["project_id"]
            listed = listing.runs_since(self, sent["workspace_id"], project_id, start, shared=False)
            runs = (run for run in listed if run.get("project_id", project_id) == project_id)
        found = (
            parsing.identifier(run.get("run_id"))
            for run in runs
            if parsing.fields(run.get(kind)).get(f"{kind}_id") == submission.model_id
            and (created := parsing.moment(run.get("created_at")))
            and created <= end
        )
        return list(dict.fromkeys(filter(None, found)))

    def failure(self, reply: Reply, complaint: ErrorReply) -> ProviderError:
        duplicate = reply.status == 409 and complaint.code != "conflict"
        if duplicate or complaint.code == "idempotency_duplicate":
            message = (
                "FLORA has already received this request, but does not say which run it began."
            )
            return AlreadyReceived(message, code="idempotency_duplicate")
        if complaint.code == "idempotency_conflict":
            message = self.say("has seen this key with another request", complaint)
            return OutcomeUnknown(message, code=complaint.code, final=True)
        if complaint.code == "insufficient_credits" and reply.status < 500:
            return self.out_of_credit(complaint)
        if reply.status == 403:
            advice = (
                "An admin needs to check that the key may use this workspace, project and model."
            )
            complaint = replace(complaint, code=complaint.code or "forbidden")
            return self.refusal(complaint, advice, "model")
        return super().failure(reply, complaint)

    def _setting(self, key: str) -> str:
        if value := self.account.settings.get(key):
            return value
        message = f"The FLORA credential has no {key}. An admin needs to choose one."
        raise Refused(message, code="invalid_setting")

    def _ended_in_list(self, model_id: str, run_id: str, created: datetime | None) -> Report | None:
        """A run can stay `running` at its own address after the list shows that it ended."""
        start = created - timedelta(minutes=1) if created else None
        with suppress(ProviderError):
            place = self._setting("workspace_id"), self._setting("project_id")
            for run in listing.runs_since(self, *place, start, shared=True):
                if run.get("run_id") == run_id:
                    report = self._run(run, model_id, run_id)
                    return None if report.state == "running" else report
        return None

    def _run(self, run: Fields, model_id: str, run_id: str) -> Report:
        complaint = self.complaint(
            {"code": run.get("error_code"), "message": run.get("error_message")}
        )
        results = list(_results(run))
        if not results and makes_text(model_id) and _wrote_nothing(run):
            results = [Result(text="")]
        report = self.report(run, run_id, results, complaint)
        cost = parsing.money(run.get("charged_cost"))
        if report.state == "failed":
            # A failed run costs nothing unless it shows a charge, now or at a later look.
            report = replace(
                report,
                refunded=not (cost and cost.amount),
                out_of_credit=complaint.code == "BILLING_NOT_ENOUGH_CREDITS",
            )
        if report.state == "running" or not cost:
            return report
        return replace(report, cost=cost, cost_is_final=True)


def _results(run: Fields) -> Iterator[Result]:
    for output in map(parsing.fields, parsing.items(run.get("outputs"))):
        value = output.get("url")
        text = value if isinstance(value, str) else ""
        if output.get("type") != "text":
            yield from parsing.links(value)
        elif parsing.is_link(text.strip()):
            # `url` holds either a link or the text itself, and a text may be only an address.
            yield replace(parsing.links(text)[0], text=text)
        elif value is not None:
            yield Result(text=text)


def _wrote_nothing(run: Fields) -> bool:
    """Outputs may lag a little behind the status."""
    ended = parsing.moment(run.get("completed_at") or run.get("created_at"))
    return ended is None or datetime.now(UTC) - ended > EMPTY_AFTER
