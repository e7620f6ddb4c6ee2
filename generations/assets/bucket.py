"""S3 storage that gives up quickly in an outage, and says so with one kind of error."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage
from urllib3.exceptions import HTTPError

from generations.assets.errors import StorageUnavailable

logger = logging.getLogger(__name__)

# boto3's own five attempts of a minute each would tie up every web thread.
_QUICK = Config(
    connect_timeout=3, read_timeout=20, retries={"mode": "standard", "total_max_attempts": 2}
)
# Google's store and some versions of MinIO refuse the checksums that boto3 adds from 1.36 on.
_FEW_CHECKSUMS = {
    name: "when_required"
    for name in ("request_checksum_calculation", "response_checksum_validation")
    if name in Config.OPTION_DEFAULTS
}


class BucketStorage(S3Storage):  # type: ignore[misc]
    client_config: Config

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.client_config = self.client_config.merge(_QUICK)
        if self.endpoint_url:
            self.client_config = self.client_config.merge(Config(**_FEW_CHECKSUMS))

    def exists(self, name: str) -> bool:
        with _calling():
            return bool(super().exists(name))

    def size(self, name: str) -> int:
        with _calling():
            return int(super().size(name))

    def delete(self, name: str) -> None:
        with _calling():
            super().delete(name)

    def url(self, name: str, *args: Any, **kwargs: Any) -> str:
        with _calling():
            return str(super().url(name, *args, **kwargs))

    def read_range(self, name: str, start: int, length: int, chunk: int) -> Iterator[bytes]:
        """django-storages' own file object would fetch the whole object before the first read."""
        with _calling():
            stored = self.bucket.Object(self._normalize_name(name))
            with closing(stored.get(Range=f"bytes={start}-{start + length - 1}")["Body"]) as body:
                yield from body.iter_chunks(chunk)

    def _save(self, name: str, content: "File[bytes]") -> str:
        with _calling():
            return str(super()._save(name, content))


@contextmanager
def _calling() -> Iterator[None]:
    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error, HTTPError) as error:
        code = error.response.get("Error", {}).get("Code") if isinstance(error, ClientError) else ""
        if code == "NoSuchKey":
            raise FileNotFoundError("The bucket has no such file.") from error
        logger.warning("The bucket failed: %s", error)
        reason = f"the bucket answered {code}" if code else type(error).__name__
        raise StorageUnavailable(reason) from error
