"""What `studio serve` does once the database is ready and before the site opens."""

import hashlib
import socket
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.staticfiles.finders import get_finders
from django.core.management import call_command
from django.core.management.base import CommandError

from providers.credentials import sandbox_credentials
from studio.datafolder import folder_lock, text_files

# Translations and unminified twins of the admin site's libraries, which no page asks for.
UNUSED = ["admin/js/vendor/select2/i18n/[!e]*", "jquery.js", "select2.full.js", "xregexp.js"]
SANDBOX_PATIENCE = 60
DAY = 24 * 3600


def tidy() -> None:
    """Clear away expired sessions, and the scratch files of processes that were killed."""
    call_command("clearsessions")
    for path in settings.SCRATCH_DIR.iterdir():
        with suppress(OSError):
            if path.suffix != ".lock" and path.stat().st_mtime < time.time() - DAY:
                path.unlink()


def collect_static_files() -> None:
    """Hash and compress the static files into the data folder, when they have changed."""
    digest = hashlib.sha256(settings.STATIC_URL.encode())
    for finder in get_finders():
        for name, storage in sorted(finder.list(UNUSED), key=lambda found: found[0]):
            digest.update(name.encode() + Path(storage.path(name)).read_bytes())
    note = settings.STATIC_ROOT / ".collected"
    with folder_lock("static"):
        if text_files.read(note) != digest.hexdigest():
            call_command(
                "collectstatic", interactive=False, clear=True, ignore_patterns=UNUSED, verbosity=0
            )
            text_files.write(note, digest.hexdigest())


def connect_sandbox(url: str) -> None:
    """Point the sandbox's credentials at `url`, or with no URL, take them out of service."""
    if not url:
        sandbox_credentials.forget_served()
        return
    address = urlsplit(url)
    deadline = time.monotonic() + SANDBOX_PATIENCE
    while time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((address.hostname, address.port)) == 0:
                break
        time.sleep(0.05)
    else:
        raise CommandError(f"The sandbox did not start at {url}.")
    sandbox_credentials.add(url)
