"""A text result that is only an address: the answer itself, or a link to the answer."""

import io

from generations.worker.claims import Claim
from providers.contract import Result
from providers.database import give_back_connection
from providers.errors import DownloadFailed
from providers.http.addresses import host_of
from providers.http.download import download

_LARGEST = 8 * 1024 * 1024
_RETRIES = 2
_TEXT_TYPES = ("", "text/plain", "text/markdown", "application/octet-stream")


def content(claim: Claim, result: Result) -> bytes:
    """The text file behind the address if there is one, otherwise the text as it came."""
    text = (result.text or "").encode()
    if not result.url:
        return text
    origin, file = claim.credential.origin, io.BytesIO()
    give_back_connection()
    try:
        fetched = download(result.url, file, base_url=origin, max_bytes=_LARGEST)
    except DownloadFailed as error:
        # A signed link, or one to the provider's own domain, is waited for like any other result.
        theirs = result.expires_at or (_domain(result.url) == _domain(origin) and not error.gone)
        if not error.forbidden and (theirs or claim.job.failures < _RETRIES):
            raise
        return text
    declared = fetched.content_type.partition(";")[0].strip().lower()
    plain = declared in _TEXT_TYPES and b"\0" not in file.getvalue()
    return file.getvalue() if plain or result.expires_at else text


def _domain(url: str) -> list[str]:
    return host_of(url).split(".")[-2:]
