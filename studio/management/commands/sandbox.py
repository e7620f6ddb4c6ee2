import signal
import sys
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from providers.registry import ADAPTERS
from providers.sandbox import KEY
from providers.sandbox.server import Sandbox
from studio.commands import StudioCommand, port_number
from studio.serving.addresses import LOOPBACK, cannot_listen


class Command(StudioCommand):
    help = "Run the free local stand-in for the providers, alone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=port_number, default=8001, help="Port to listen on (%(default)s)."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        port = options["port"]
        try:
            sandbox = Sandbox(port=port, state_dir=settings.DATA_DIR / f"sandbox-{port}")
        except OSError as error:
            raise cannot_listen(LOOPBACK, port, error) from error
        self.stdout.write(
            f"The sandbox is running at {sandbox.url}\n"
            f"Its key is {KEY}\n"
            f"To use it, where PROVIDER is one of {', '.join(ADAPTERS)}:\n"
            f"  echo {KEY} | studio addcredential PROVIDER --key-stdin --sandbox "
            f"--base-url {sandbox.base_url('PROVIDER')}"
        )
        self.stdout.flush()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        with suppress(KeyboardInterrupt):
            sandbox.serve_forever()
