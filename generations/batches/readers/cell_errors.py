"""What a spreadsheet leaves in a cell in place of the value that was meant."""

import re

# Most errors end in a mark, as #REF! and #NAME? do. These, mostly translations of #N/A, do not.
_UNMARKED = (
    *("N/A", "NV", "N/D", "N/B", "I/T", "N/V", "N.V.", "YOK", "HIÁNYZIK", "NENÍ_K_DISPOZICI"),
    *("NEDOSTUPNÝ", "Н/Д", "Δ/Υ", "GETTING_DATA", "FIELD", "ERROR"),
)
_ERROR = re.compile(
    rf"#(?:{'|'.join(map(re.escape, _UNMARKED))}|[¡¿]?[^\W\d][\w/.]{{1,24}}[!?]|#{{3,}})"
)
_LIBREOFFICE_ERROR = re.compile(r"(?:Err|Fehler|Errore|Erro|Fout|Ошибка) ?: ?5\d\d")
_SCIENTIFIC = re.compile(r"-?\d(?:[.,](\d+))?E\+?(\d{1,3})", re.IGNORECASE)


def is_formula_error(text: str) -> bool:
    """A CSV file or a paste has only the error's name, in the spreadsheet's language."""
    if _ERROR.fullmatch(text):
        return text == text.upper()
    return bool(_LIBREOFFICE_ERROR.fullmatch(text))


def is_rounded(text: str) -> bool:
    """Whether a whole number has lost digits, as 123456789012 has in 1.23457E+11."""
    match = _SCIENTIFIC.fullmatch(text)
    return match is not None and len(match[1] or "") < int(match[2])
