"""What `studio serve` and `studio worker` have in common."""

import logging.config
import secrets
from abc import ABC, abstractmethod
from typing import Any

from django.conf import settings

from studio.commands import StudioCommand
from studio.datafolder import make_folders
from studio.serving.supervisor import Child, Supervisor


class SupervisingCommand(StudioCommand, ABC):
    # A short-lived child prepares it, so that this process never opens the database.
    prepares_data_folder = False

    @abstractmethod
    def start(self, supervisor: Supervisor, **options: Any) -> None:
        """Start the children that are to be kept alive."""

    def handle(self, *args: Any, **options: Any) -> None:
        make_folders()
        logging.config.dictConfig(settings.LOGGING)
        with Supervisor() as supervisor:
            self.start(supervisor, **options)
            supervisor.watch()


def worker() -> Child:
    return Child("worker", secrets.token_hex(4), grace=settings.STOP_GRACE + 3)
