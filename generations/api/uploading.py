from collections.abc import Iterator
from contextlib import contextmanager

from generations.api import errors
from generations.api.errors import APIError
from generations.media.errors import FileTooLarge, UnusableFile


@contextmanager
def file_field(name: str) -> Iterator[None]:
    """Refuse an unusable file under the name of the field that it came in."""
    try:
        yield
    except FileTooLarge as error:
        raise APIError(413, "too_large", error.message, fields={name: error.message}) from None
    except UnusableFile as error:
        raise errors.invalid({name: error.message}) from None
