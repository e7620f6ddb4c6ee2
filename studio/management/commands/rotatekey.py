from typing import Any

from django.db import connection

from studio import encryption_keys
from studio.commands import StudioCommand
from studio.formatting import counted


class Command(StudioCommand):
    help = "Encrypt every credential and webhook secret under a new encryption key."

    def handle(self, *args: Any, **options: Any) -> None:
        credentials, source = (
            counted(encryption_keys.rotate(), "credential"),
            encryption_keys.source(),
        )
        if encryption_keys.in_environment():
            self.stdout.write(f"Encrypted {credentials} under the first key in {source}.")
            self.stdout.write("Now take the other keys out of it, on every machine, and restart.")
            return
        self.stdout.write(f"Encrypted {credentials} under a new key, the first in {source}.")
        self.stdout.write("Studio needs no restart. Earlier backups still hold the old key.")
        if connection.vendor != "sqlite":
            self.stdout.write("If other machines use this database, copy that file to them now.")
