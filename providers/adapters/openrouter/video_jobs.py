"""OpenRouter's videos: jobs that take no idempotency key, and cannot be cancelled."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

from providers.adapters import chat, parsing
from providers.adapters.base import ErrorReply, segment
from providers.adapters.descriptions import read_catalogue
from providers.adapters.inline import InlineAdapter
from providers.adapters.openrouter import video
from providers.adapters.openrouter.costs import stated_cost
from providers.adapters.parsing import Fields
from providers.contract import Catalogue, Report, Result, Submission
from providers.errors import ProviderError
from providers.http.client import Reply

_VIDEOS = "/api/v1/videos"
# How the id of a video's job begins. One in any other form is marked at its end.
_VIDEO_ID, _VIDEO_MARK = "gen-vid-", "#video"


def is_video(job_id: str) -> bool:
    return job_id.startswith(_VIDEO_ID) or job_id.endswith(_VIDEO_MARK)


class VideoJobs(InlineAdapter):
    poll_seconds = 5
    keyed_hosts = ("openrouter.ai",)
    states = {
        "completed": "succeeded",
        "failed": "failed",
        "expired": "failed",
        "cancelled": "cancelled",
    }

    def download_key(self, url: str) -> Mapping[str, str]:
        wants_key = url.startswith(f"{self.account.base_url}/api/")
        return super().download_key(url) if wants_key else {}

    def video_models(self) -> Catalogue:
        entries = map(parsing.fields, self.listed(self.get(f"{_VIDEOS}/models"), "data"))
        return read_catalogue(
            [each for each in entries if video.makes_clips(each)], "id", video.video_model
        )

    def submit_video(self, submission: Submission, body: dict[str, object]) -> Report:
        frames = [
            {**chat.picture_part(file), "frame_type": key}
            for key in video.FRAMES
            for file in submission.files.get(key, ())
        ]
        body |= {"frame_images": frames} if frames else {}
        # Spooled too, since the reply has the only copy of the job's id.
        return self.pay_and_spool(_VIDEOS, submission, body)

    def read_accepted(self, reply: Reply) -> Report:
        job = self.read(reply)
        job_id = parsing.identifier(job.get("id"))
        mark = _VIDEO_MARK if job_id and not job_id.startswith(_VIDEO_ID) else ""
        return self._video_report(job, job_id + mark)

    def poll_video(self, job_id: str) -> Report:
        own_id = job_id.removesuffix(_VIDEO_MARK)
        job = self.get(f"{_VIDEOS}/{segment(own_id)}")
        report = self._video_report(job, job_id)
        if report.state in ("failed", "cancelled") and not report.cost:
            # Nothing says that such a job is free, but its record may have the cost.
            with suppress(ProviderError):
                call = parsing.identifier(job.get("generation_id")) or own_id
                record = parsing.fields(self.get("/api/v1/generation", id=call).get("data"))
                report = chat.costing(report, stated_cost(record, "total_cost"))
        return report

    def _video_report(self, job: Fields, job_id: str) -> Report:
        complaint = self.complaint(job)
        if job.get("status") == "expired":
            complaint = ErrorReply("expired", complaint.reason or "the job expired")
        report = self.report(job, job_id, self._video_links(job), complaint)
        cost = stated_cost(parsing.fields(job.get("usage")), "cost")
        return report if report.state == "running" else chat.costing(report, cost)

    def _video_links(self, job: Fields) -> list[Result]:
        expires_at = parsing.moment(job.get("expires_at"))
        signed = parsing.links(job.get("urls"), expires_at)
        # With no expiry, so that a link that needs the key is never handed to another provider.
        keyed = [
            Result(link.url.replace(f"{self.origin}/", f"{self.account.base_url}/", 1))
            for link in parsing.links(job.get("unsigned_urls"))
        ]
        lapsed = expires_at and expires_at <= datetime.now(UTC)
        return (keyed or signed) if lapsed else (signed or keyed)
