"""Opens an XLSX, XLS or ODS workbook, whatever its name says.

Each format has its own reader. python-calamine reads all three, but it reports no hidden rows, no
merges in ODS, and an error as a blank cell, and each of those decides what is paid for.
"""

import io
import zipfile
from collections.abc import Iterator

from generations.batches.readers import ods, xlsx
from generations.batches.readers.sheets import MAX_SHEETS, Sheet
from generations.media.errors import FileTooLarge, UnusableFile
from generations.media.limits import MEGABYTE, in_words

__all__ = ["MAX_SHEETS", "MAX_UNPACKED_BYTES", "Sheet", "is_workbook", "read_sheets"]

MAX_UNPACKED_BYTES = 40 * MEGABYTE

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    "Index/Document.iwa": "a Numbers file",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(data: bytes, *, max_records: int) -> list[Sheet]:
    """The visible sheets that hold anything, each up to `max_records` visible rows."""
    # Here, because the web and the worker both load this module, and seldom read a workbook.
    from generations.batches.readers import xls

    old = data.startswith(_OLD_OFFICE)
    try:
        sheets = xls.read(data, max_records) if old else _read_archive(data, max_records)
        return [sheet for sheet in sheets if sheet.records]
    except UnusableFile:
        raise
    except Exception as error:  # the libraries report bad data with almost any type of exception
        # A protected XLSX file is kept in the old format's container.
        what = "password-protected, damaged or not an .xls" if old else "damaged or is not a"
        raise UnusableFile(
            f"This file is {what} workbook. Save it again as XLSX or CSV."
        ) from error


def has_uncalculated_formulas(data: bytes) -> bool:
    """Whether any sheet of an XLSX file has a formula with no value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
        return any(xlsx.has_uncalculated(archive.read(name)) for name in names)


def _read_archive(data: bytes, limit: int) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_archive(archive)
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                yield from ods.read(content, limit)
        else:
            yield from xlsx.read(data, limit)


def _check_archive(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    for name in names:
        if what := _OTHER_FORMATS.get(name):
            raise UnusableFile(f"This is {what}. Save or export it as XLSX or CSV.")
    # zipfile never unpacks more than the size that an entry states.
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise FileTooLarge(
            f"This workbook unpacks to more than {in_words(MAX_UNPACKED_BYTES)}. "
            "Copy the prompts to a new one, or save them as CSV."
        )
    manifest = "META-INF/manifest.xml"
    if manifest in names and b"encryption-data" in archive.read(manifest):
        raise UnusableFile("This file is password-protected. Save it again without a password.")
    if "content.xml" in names and not (
        "mimetype" in names and b"spreadsheet" in archive.read("mimetype")
    ):
        raise UnusableFile(
            "This OpenDocument file is not a spreadsheet. Paste its prompts, or save them as text."
        )
