"""What the `studio` commands share."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError


class StudioCommand(BaseCommand):
    """The CLI prepares the data folder before `handle`, unless the command opts out."""

    prepares_data_folder = True
    requires_system_checks = ()
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--no-color",
        "--force-color",
    }


def port_number(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port number from 0 to 65535")
    return int(text)


@contextmanager
def failing_in_one_line() -> Iterator[None]:
    """Turn any failure into one line on standard error and a non-zero exit."""
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if "--traceback" in sys.argv:
            raise
        print("studio:", *explain(error).split(), file=sys.stderr)
        sys.exit(error.returncode if isinstance(error, CommandError) else 1)


def explain(error: Exception) -> str:
    match error:
        case CommandError() | ImproperlyConfigured():
            return str(error).removeprefix("Error: ")
        case ValidationError():
            return " ".join(error.messages)
        case DatabaseError():
            return f"The database cannot be used: {error}"
        case OSError(filename=str()):
            return f"Cannot use {error.filename}: {error.strerror}."
        case _:
            return f"{type(error).__name__}: {error} (--traceback shows more)"
