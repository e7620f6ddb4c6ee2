from collections import Counter
from typing import Any

from django.core.management.base import CommandError

from studio.commands import StudioCommand
from studio.doctor import checks
from studio.doctor.findings import Level
from studio.formatting import counted


class Command(StudioCommand):
    help = "Check the settings, database, storage, worker and each provider's key, at no charge."
    # Preparing is one of the checks.
    prepares_data_folder = False

    def handle(self, *args: Any, **options: Any) -> None:
        styles = {
            Level.OK: self.style.SUCCESS,
            Level.NOTE: self.style.HTTP_INFO,
            Level.WARNING: self.style.WARNING,
            Level.FAILED: self.style.ERROR,
        }
        topics: dict[Level, Counter[str]] = {level: Counter() for level in Level}
        for level, topic, text in checks.findings():
            topics[level][topic] += 1
            # A provider's words may hold line breaks, or codes that a terminal would obey.
            line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
            self.stdout.write(f"{styles[level](level.ljust(8))} {topic:<11} {line}")
            self.stdout.flush()
        if failed := topics[Level.FAILED]:
            raise CommandError(f"{counted(failed.total(), 'check')} failed: {', '.join(failed)}.")
        warnings = counted(topics[Level.WARNING].total(), "warning")
        self.stdout.write(f"Nothing failed, with {warnings}.")
