import logging
from typing import Any

from studio.serving.command import SupervisingCommand, worker
from studio.serving.supervisor import Child, Supervisor

logger = logging.getLogger(__name__)


class Command(SupervisingCommand):
    help = "Run the worker alone. Several may run at once."

    def start(self, supervisor: Supervisor, **options: Any) -> None:
        supervisor.complete(Child("prepare_worker"))
        supervisor.fork_from_now_on()
        supervisor.start(worker())
        logger.info("The worker is running")
