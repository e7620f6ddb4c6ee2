from collections.abc import Iterator
from contextlib import contextmanager

from generations.api import refusals
from generations.api.refusals import Refusal
from generations.media.errors import FileTooLarge, UnusableFile


@contextmanager
def file_field(name: str) -> Iterator[None]:
    """Refuse an unusable file under the name of the field that it came in."""
    try:
        yield
    except FileTooLarge as error:
        raise Refusal(413, "too_large", error.message, fields={name: error.message}) from None
    except UnusableFile as error:
        raise refusals.invalid({name: error.message}) from None
