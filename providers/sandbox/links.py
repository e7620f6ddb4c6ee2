"""Result links: issuing, renewing and serving them. They need no key."""

import hashlib
import time
from collections.abc import Iterator

from providers.sandbox import results
from providers.sandbox.inputs import MEDIA_TYPES
from providers.sandbox.jobs import Job
from providers.sandbox.store import Store
from providers.sandbox.wire import Reply, bytes_reply, first_bytes

PATTERN = r"/g/(?P<job>[\w-]+)/(?P<edition>\d{1,9})/(?P<index>\d{1,3})(?:\.\w+)?"
GONE = b"<?xml version='1.0'?><Error><Code>%b</Code></Error>"


def issue(store: Store, job: Job, origin: str) -> list[str]:
    """The job's links, renewed first if the last ones went stale."""
    with store.lock:
        if job.link == "stale" and job.renewable:
            job.link, job.link_issued = "live", time.time()
            job.link_edition += 1
            store.save(job)
    links = []
    for index, recipe in enumerate(job.recipes):
        link = f"{origin}/{job.provider}/g/{job.id}/{job.link_edition}/{index}"
        if job.provider != "pluragen":
            link += f".{recipe.format}"
        links.append(f"{link}?{query}" if (query := _signature(job, index)) else link)
    return links


def _signature(job: Job, index: int) -> str:
    if job.provider != "imaginer":
        return ""
    date = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(job.link_start))
    signature = hashlib.sha256(f"{job.id} {job.link_edition} {index}".encode()).hexdigest()
    return (
        "X-Amz-Algorithm=AWS4-HMAC-SHA256"
        f"&X-Amz-Credential=SANDBOX%2F{date[:8]}%2Fap-singapore%2Fs3%2Faws4_request"
        f"&X-Amz-Date={date}&X-Amz-Expires={int(job.link_seconds)}"
        f"&X-Amz-SignedHeaders=host&X-Amz-Signature={signature}"
    )


def serve(store: Store, job: Job, edition: int, index: int, query: str, fault: str) -> Reply:
    if fault in ("dead_link", "dead_for_good") and job.link != "dead":
        job.link = "stale" if fault == "dead_link" else "dead"
        store.save(job)
    if job.state != "succeeded" or index >= len(job.recipes):
        return _gone(404, b"NoSuchKey")
    signature = _signature(job, index)
    if job.link != "live" or edition != job.link_edition or time.time() >= job.link_expires:
        return _gone(403, b"AccessDenied") if signature else _gone(404, b"NoSuchKey")
    if signature and query != signature:
        return _gone(403, b"SignatureDoesNotMatch")
    length, chunks = results.content(store, job, index)
    headers = {"Content-Type": MEDIA_TYPES[job.recipes[index].format]}
    if fault in ("cut", "cut_unsized"):
        declared = length if fault == "cut" else None
        return Reply(200, first_bytes(length // 2, chunks), declared, headers, close=True)
    return Reply(200, _noting_delivery(store, job, index, length, chunks), length, headers)


def note_delivery(store: Store, job: Job, index: int) -> None:
    with store.lock:
        if index not in job.downloaded:
            job.downloaded.append(index)
            store.save(job)


def _noting_delivery(
    store: Store, job: Job, index: int, length: int, chunks: Iterator[bytes]
) -> Iterator[bytes]:
    for chunk in chunks:
        length -= len(chunk)
        if not length:  # Noted first, so that whoever holds the last byte sees it recorded.
            note_delivery(store, job, index)
        yield chunk


def _gone(status: int, code: bytes) -> Reply:
    return bytes_reply(GONE % code, "application/xml", status)
