"""Decodes a text file in whatever encoding it was saved."""

import codecs
import re

from generations.media.errors import UnusableFile

# The encodings that are guessed, and that a form can offer, by Python's name for them.
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1254": "Turkish (Windows-1254)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp874": "Thai (Windows-874)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "cp950": "Traditional Chinese (Big5)",
    "cp949": "Korean (Windows-949)",
}
_LATIN = ("cp1252", "cp1254", "cp1250", "mac_roman", "cp850")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 64 * 1024
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
# What Latin text shows when it is read in the wrong code page.
_ODDITY = re.compile(
    r"[a-zà-ÿ][À-ÖØ-ÞŒ-Ÿ](?<![œśşšťźżžűůřőńň])|[a-zà-ÿ]Ž"
    r"|[‚„†‡ˆ‰‹˜›ƒ¢¤¥¦§¨¬¯±³µ¶¸¹¼½¾÷ˇ˘˙˛˝](?=[^\W\d])|(?<=[^\W\d])[‚„†‡ˆ‰˜ƒ¡¢£¤¥¦§¨¬¯±µ¶¸¹¼½¾¿÷]"
    r"|(?<=[^\W\d])[“”•©®°«»](?=[^\W\d])|[^\0-~](?=[^\0-~]{3})|[ðþ\u2200-\u25ff]"
)


def decode_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unicode_form(data)
    chosen = known or _guess(data)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(chosen, errors="replace").count("\n") + 1
        raise UnusableFile(
            f"Line {line} is not valid {ENCODINGS.get(chosen, chosen)} text. "
            "Save the file as CSV UTF-8 or XLSX."
        ) from error
    except (LookupError, ValueError) as error:
        raise UnusableFile(f"“{chosen}” is not a text encoding.") from error
    text = text.rstrip("\0\x1a")  # padding, and the end mark of DOS
    if _CONTROL.search(text):
        raise UnusableFile("This file is not text. Use a text file or a spreadsheet.")
    if known:
        return tidy_text(text), []
    return tidy_text(text), [
        f"The file does not state its encoding, so it was read as {ENCODINGS[chosen]}. "
        "If letters look wrong, save it as CSV UTF-8 or XLSX."
    ]


def tidy_text(text: str) -> str:
    """Text with plain line ends, and without what a database would refuse."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\0", "").encode(errors="replace").decode()


def _unicode_form(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 1:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = data.decode(errors="replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    # Mostly sound UTF-8 is a damaged file, which a code page would turn into nonsense.
    return "utf-8" if sound >= 2 * broken else None


def _guess(data: bytes) -> str:
    lines = [line for line in data.splitlines()[:20_000] if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    # Statistics need more text than a few accents give, so Latin scripts are judged by eye.
    oddities = {
        name: len(_ODDITY.findall(sample.decode(name))) for name in _LATIN if _decodes(data, name)
    }
    latin = min(oddities, key=oddities.__getitem__)
    if oddities[latin] * 10 <= sum(byte > 127 for byte in sample):
        return latin

    from charset_normalizer import from_bytes

    possible = [name for name in ENCODINGS if _decodes(data, name)]
    best = from_bytes(sample, cp_isolation=possible, preemptive_behaviour=False).best()
    return best.encoding if best and best.encoding in ENCODINGS else latin


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
