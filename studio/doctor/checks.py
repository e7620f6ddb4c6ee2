"""Every check in order. One that fails does not hide the others."""

import sys
from collections.abc import Callable, Iterator

from studio.commands import explain
from studio.doctor import credentials, decoders, installation
from studio.doctor.findings import Findings, Level

Check = Callable[[], Findings]

_FIRST: dict[str, Check] = {
    "Database": installation.database,
    "Address": installation.address,
    "Settings": installation.deployment,
    "Storage": installation.storage,
    "Disk": installation.disk,
    "Decoders": decoders.decoders,
}
_NEEDING_THE_DATABASE: dict[str, Check] = {
    "Queue": installation.queue,
    "Worker": installation.worker,
    "Encryption": credentials.encryption_key,
    "Provider": credentials.provider_keys,
    "Inputs": credentials.inputs,
}


def findings() -> Iterator[tuple[Level, str, str]]:
    """Each has a level, a topic and a text."""
    database_works = True
    for topic, check in (_FIRST | _NEEDING_THE_DATABASE).items():
        if topic in _NEEDING_THE_DATABASE and not database_works:
            yield Level.NOTE, topic, "Not checked, since that needs the database."
            continue
        for level, text in _guarded(check):
            database_works &= (topic, level) != ("Database", Level.FAILED)
            yield level, topic, text


def _guarded(check: Check) -> Findings:
    try:
        yield from check()
    except Exception as error:
        # Each database, broker and storage has errors of its own.
        if "--traceback" in sys.argv:
            raise
        yield Level.FAILED, explain(error)
