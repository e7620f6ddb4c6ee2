"""A pump's row in the list of workers, and its eye on the others there."""

from datetime import datetime, timedelta

from django.utils import timezone

from generations.models import Worker
from generations.worker import leases
from providers.database import writing

_SILENT = timedelta(seconds=3 * leases.RENEW_SECONDS)


class Heartbeat:
    def __init__(self, cluster: str, pump: str) -> None:
        self._cluster, self._pump = cluster, pump
        self.lease_prefix = _lease_prefix(cluster, pump)
        self._relieved: set[tuple[str, datetime]] = set()

    def take_over(self) -> None:
        # A pump that is replaced because it died leaves no row to be found silent later.
        late = timezone.now() - timedelta(seconds=leases.RENEW_SECONDS + 1)
        for dead in Worker.objects.filter(name=self._cluster, seen_at__lt=late):
            leases.free_polls(_lease_prefix(dead.name, dead.pump))
        with writing():
            seat = {"pump": self._pump, "seen_at": timezone.now()}
            Worker.objects.update_or_create(name=self._cluster, defaults=seat)

    def beat(self, disk_trouble: str) -> bool:
        """False once another pump has taken over."""
        seat = Worker.objects.filter(name=self._cluster, pump=self._pump)
        return bool(seat.update(seen_at=timezone.now(), disk_trouble=disk_trouble))

    def relieve_the_silent(self) -> None:
        """Free the jobs that a dead worker was polling, long before their leases lapse."""
        rows = Worker.objects.filter(seen_at__lt=timezone.now() - _SILENT)
        silent = {
            (_lease_prefix(name, pump), seen_at)
            for name, pump, seen_at in rows.values_list("name", "pump", "seen_at")
        }
        for prefix, _ in silent - self._relieved:
            leases.free_polls(prefix)
        self._relieved = silent


def _lease_prefix(cluster: str, pump: str) -> str:
    """A cluster's name ends in its seat, by which its supervisor finds its leases."""
    return cluster.rpartition("-")[2] + pump[:8]
