import os
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from studio.commands import port_number
from studio.datafolder import text_files
from studio.serving import addresses
from studio.serving.command import SupervisingCommand, worker
from studio.serving.reloading import SourceWatcher
from studio.serving.supervisor import Child, Supervisor


class Command(SupervisingCommand):
    help = "Run the web server and the worker, and restart either if it dies."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--host", default=addresses.LOOPBACK, help="Address to listen on (%(default)s)."
        )
        parser.add_argument(
            "--port", type=port_number, default=8000, help="Port to listen on (%(default)s)."
        )
        parser.add_argument(
            "--sandbox", action="store_true", help="Add free local stand-ins for the providers."
        )
        parser.add_argument("--no-worker", action="store_true", help="Run the web server alone.")
        parser.add_argument(
            "--reload", action="store_true", help="Restart when code or a template changes."
        )

    def start(self, supervisor: Supervisor, **options: Any) -> None:
        if options.get("reload"):
            supervisor.restart_when(SourceWatcher.of_studio().changed)
        # The supervisor keeps the socket, so requests wait, not fail, while the web restarts.
        self.listener = addresses.claim(options["host"], options["port"])
        served_url = os.environ["STUDIO_SERVED_URL"] = addresses.url_of(self.listener)

        sandbox_url = ""
        if options["sandbox"]:
            port = addresses.sandbox_port()
            sandbox_url = f"http://{addresses.LOOPBACK}:{port}"
            supervisor.start(Child("sandbox", port, settings.DATA_DIR))
        supervisor.complete(Child("prepare_site", sandbox_url))
        text_files.write(settings.DATA_DIR / text_files.SERVED_URL, served_url)

        if not options.get("reload"):
            supervisor.fork_from_now_on()
        descriptor = self.listener.fileno()
        supervisor.start(Child("web", descriptor, inherits=(descriptor,)))
        if not options["no_worker"]:
            supervisor.start(worker())
