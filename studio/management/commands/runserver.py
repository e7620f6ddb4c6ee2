from typing import Any

from django.conf import settings
from django.contrib.staticfiles.management.commands import runserver

from studio.serving.startup import collect_static_files


class Command(runserver.Command):
    help = "Run Django's development server, with no worker. `make dev` runs everything."
    addr: str

    def inner_run(self, *args: Any, **options: Any) -> None:
        if not settings.DEBUG:
            # Pages name their static files by hash, and fail until those are collected.
            collect_static_files()
        super().inner_run(*args, **options)

    def on_bind(self, server_port: int) -> None:
        from studio.serving.server import announce

        host = f"[{self.addr}]" if ":" in self.addr else self.addr
        if not settings.PUBLIC_URL_IS_SET:
            settings.PUBLIC_URL = f"http://{host}:{server_port}"
        announce(host, server_port)
