"""Whether there is room to keep results."""

import os
import shutil
import tempfile

from django.conf import settings

_MB = 1024 * 1024
# With less than this free, what is left is kept for work that is already paid for.
RESERVE = 100 * _MB


def trouble() -> str:
    """Why this machine's data folder could not keep another result, or nothing."""
    try:
        if (free := shutil.disk_usage(settings.DATA_DIR).free) < RESERVE:
            return f"{free // _MB} MB is free, and Studio needs {RESERVE // _MB} MB."
        # Free space says nothing of a quota, a limit on file size or a read-only disk.
        with tempfile.TemporaryFile(dir=settings.DATA_DIR) as probe:
            os.pwrite(probe.fileno(), b"\0", _MB)
    except FileNotFoundError:
        pass  # The folder is made when it is first needed.
    except OSError as error:
        return f"A file cannot be written: {error.strerror}."
    return ""
