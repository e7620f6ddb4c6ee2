"""The readings as Prometheus gauges. They come from the database, so any web process can answer."""

from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.registry import Collector

from generations.models import JobState
from providers import routing
from providers.models import Credential
from studio.monitoring import measurements


class Metrics(Collector):
    def collect(self) -> Iterator[Gauge]:
        jobs = measurements.open_jobs()
        yield Gauge("studio_queue_depth", "Jobs waiting to be sent.", jobs[JobState.QUEUED])
        yield Gauge(
            "studio_unconfirmed_jobs",
            "Jobs that may have been charged, for a person to settle.",
            jobs[JobState.UNCONFIRMED],
        )
        by_state = Gauge("studio_jobs", "Jobs in each state that is not an end.", labels=["state"])
        for state, count in jobs.items():
            by_state.add_metric([state], count)
        yield by_state
        yield Gauge(
            "studio_oldest_queued_job_age_seconds",
            "How long the oldest queued job has waited.",
            measurements.oldest_queued_seconds(),
        )
        yield Gauge(
            "studio_oldest_unsaved_result_age_seconds",
            "How long the oldest paid result has waited to be saved.",
            measurements.oldest_unsaved_seconds(),
        )
        yield Gauge(
            "studio_worker_heartbeat_age_seconds",
            "Time since any worker was heard from.",
            measurements.heartbeat_seconds(),
        )
        yield Gauge("studio_workers", "Workers that are running.", measurements.workers_alive())
        yield _credential_health()


def _credential_health() -> Gauge:
    gauge = Gauge(
        "studio_credential_health",
        "1 for the health that a credential in use is in, 0 for the others.",
        labels=["provider", "credential", "health"],
    )
    for credential in routing.usable():
        for health in Credential.Health.values:
            labels = [credential.provider, credential.name, health]
            gauge.add_metric(labels, credential.health == health)
    return gauge
