import signal
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from studio.backup import making
from studio.commands import StudioCommand
from studio.formatting import counted, size


class Command(StudioCommand):
    help = "Write the database, the files and the keys to one archive. Work can go on meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="Such as studio-backup.tar.")
        parser.add_argument("--force", action="store_true", help="Replace FILE if it exists.")

    def handle(self, *args: Any, **options: Any) -> None:
        # So that being stopped removes the unfinished file.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        path = options["file"]
        backup = making.make(path, overwrite=options["force"])
        self.stdout.write(
            f"Wrote {path} ({size(path.stat().st_size)}): "
            f"{counted(backup.generations, 'generation')} and {counted(backup.files, 'file')}."
        )
        self.stdout.write(
            "It holds the encryption key, so whoever has it can read your providers' keys. "
            "Keep it private."
        )
        if backup.faulty:
            raise CommandError(
                f"Storage has lost or damaged {counted(len(backup.faulty), 'file')}, such as "
                f"{backup.faulty[0]}. The backup holds everything else."
            )
