"""File names made from what people typed."""

import unicodedata

# Persian and Sinhala have these inside words. Browsers allow neither in a file's name.
_JOINERS = dict.fromkeys([0x200C, 0x200D])


def readable(text: str, otherwise: str, *, longest: int = 60) -> str:
    """The first words of a text in any script, safe in a file name on every system.

    `longest` is in bytes: file systems end at 255, and a browser may add to the name.
    """
    letters = unicodedata.normalize("NFC", text[:400].lower().translate(_JOINERS))
    # Marks are kept, which Django's `slugify` drops: many scripts write their vowels with them.
    words = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split()
    # An emoji can leave a mark behind.
    whole = "-".join(word for word in words if any(map(str.isalnum, word)))
    stem = whole.encode()[:longest].decode(errors="ignore")
    return (stem if stem == whole else stem.rpartition("-")[0] or stem) or otherwise
