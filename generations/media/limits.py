"""The limits that docs/files.md states."""

MEGABYTE = 1024 * 1024

MAX_PICTURE_BYTES = 100 * MEGABYTE
MAX_UPLOAD_BYTES = 500 * MEGABYTE
MAX_PIXELS = 260_000_000
MAX_SIDE = 65_535
MAX_SENT_SIDE = 4096


def in_words(size: int) -> str:
    """A number of bytes as people say it: "100 MB", "1.5 MB", "20 KB"."""
    if size >= MEGABYTE:
        return f"{round(size / MEGABYTE, 1):g} MB"
    return f"{round(size / 1024, 1):g} KB"
