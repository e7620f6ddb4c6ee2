from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from studio.backup import restoring
from studio.commands import StudioCommand
from studio.formatting import counted

_WITH_ANOTHER_KEY = {
    "STUDIO_ENCRYPTION_KEY": "The credentials are now encrypted under yours.",
    "STUDIO_SECRET_KEY": "Invitations and signed links made before the backup will not open.",
}


class Command(StudioCommand):
    help = "Restore a backup into an empty data folder and an empty database."
    prepares_data_folder = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="What studio backup wrote.")

    def handle(self, *args: Any, **options: Any) -> None:
        restored = restoring.restore(options["file"])
        self.stdout.write(
            f"Restored the backup of {restored.made_at} into {settings.DATA_DIR}: "
            f"{counted(restored.generations, 'generation')} and {counted(restored.files, 'file')}."
        )
        if restored.unconfirmed:
            self.stdout.write(
                f"{counted(restored.unconfirmed, 'unsent job')} came back unconfirmed: such work "
                "may have been paid for since. Settle it, or send it again, in the admin site."
            )
        if restored.stopped_batches:
            batches = counted(restored.stopped_batches, "batch", "batches")
            self.stdout.write(f"The rows that {batches} had still to queue will not be sent.")
        for variable in restored.other_keys:
            self.stdout.write(
                f"{variable} differs from the backup's. {_WITH_ANOTHER_KEY[variable]}"
            )
