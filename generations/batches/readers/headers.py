"""Recognises a header row, and what its columns hold."""

import re
import unicodedata
from collections.abc import Sequence

from generations.batches.readers.delimited import Record

HEADER_DEPTH = 30

_IN_OTHER_SCRIPTS = ("промпт", "提示词", "提示詞", "プロンプト", "프롬프트")
# Each in order of preference, as `key` spells them.
_PROMPT = (
    *("prompt", "prompts", "prompttext", "textprompt", "imageprompt", "positiveprompt"),
    *_IN_OTHER_SCRIPTS,
)
MODEL = ("model", "models", "modelid", "modelname")
FILE_NAME = ("filename", "filenames", "outputfilename", "outputfile", "outputname", "file")
STAND_INS = ("text", "description", "caption")
_COMMON = {*MODEL, *FILE_NAME, "id", "no", "name", "title", "sku"}
_COMMON |= {"seed", "size", "shape", "ratio", "aspectratio"}

_PROMPT_WORD = re.compile("|".join(["prompts?$", *_IN_OTHER_SCRIPTS]))
# "Final prompt" is a header wherever it stands, and so is "Prompt EN".
_QUALIFIER = re.compile(
    r"final|full|main|new|revised|enhanced|improved|translated|original|positive|image|video|audio"
    r"|text|generation|english|german|french|spanish|your|v?\d{1,2}|(?!an|my)[a-z]{2}"
)
# "Negative prompt" and "Prompt ID" are about a prompt, and "a prompt reply" is one.
_DISQUALIFIER = re.compile(
    r"neg\w*|негатив\w*|.*(?:负|負|反向|ネガティブ|네거티브).*|system|id|no|nr|number|name|title|type"
    r"|length|count|status|notes?|category|author|weight|strength|language|upsampling|enhance"
    r"|enhancer|enhancement|expansion|extend|optimizer|magic|a|an|the"
)


def key(header: str) -> str:
    """A header without its case, spacing, punctuation and remarks in brackets."""
    plain = unicodedata.normalize("NFKC", header[:100]).casefold()
    return re.sub(r"\(.*?\)|[\W_]", "", plain)


def column(record: Record, names: Sequence[str]) -> int | None:
    keys = [key(cell) for cell in record.cells]
    return next((keys.index(name) for name in names if name in keys), None)


def has_common_header(record: Record) -> bool:
    return not _COMMON.isdisjoint(map(key, record.cells))


def prompt_columns(record: Record, *, loose: bool = True) -> list[int]:
    """Those that could hold the prompts. `loose` takes any few words with "prompt" among them."""
    usable = {
        index: words
        for index, cell in enumerate(record.cells)
        if not any(map(_DISQUALIFIER.fullmatch, words := _words(cell)))
    }
    keys = {index: key(record.cells[index]) for index in usable}
    for name in _PROMPT:
        # "Prompt (EN)" and "Prompt (DE)" have one key.
        if exact := [index for index in usable if keys[index] == name]:
            return [i for i in exact if len(usable[i]) == 1] or exact
    found = []
    for index, words in usable.items():
        others = [word for word in words if not _PROMPT_WORD.search(word)]
        if len(others) < len(words) <= 4 and (loose or all(map(_QUALIFIER.fullmatch, others))):
            found.append(index)
    return found


def find_header(records: Sequence[Record], *, prose: bool = False) -> Record | None:
    """The row that names a prompt column. A title that only says "Prompts" gives way to it.

    With `prose`, the cells may be no more than the parts of a sentence.
    """
    top = records[:HEADER_DEPTH]
    first_wide = next((record for record in top if record.filled > 1), None)
    named = []
    for record in top:
        leads = record is first_wide and not any(cell.isdecimal() for cell in record.cells)
        loose = leads and (not prose or has_common_header(record))
        # Below the start of a table, "Prompt 2" is a row's label.
        may_qualify = leads or (record is top[0] and record.filled == 1)
        may_qualify = may_qualify or has_common_header(record)
        if (may_qualify or column(record, _PROMPT) is not None) and not _is_label(record, top):
            named += [record] if prompt_columns(record, loose=loose) else []
    wide = (record for record in named if record.filled > 1)
    exact = (record for record in named if column(record, ["prompt"]) is not None)
    return next(wide, None) or next(exact, None) or next(iter(named), None)


def _is_label(record: Record, records: Sequence[Record]) -> bool:
    """Whether it starts with "Prompt 1", as another row does with "Prompt 2"."""
    numbered = [each for each in records if re.fullmatch(r"prompt\d+", key(each.cell(0)))]
    return len(numbered) > 1 and record in numbered


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", unicodedata.normalize("NFKC", header[:100]))
    # A remark is no part of the name, unless it turns the meaning round.
    spaced = re.sub(r"\((?!neg)[^()]{4,}\)", "", spaced.casefold())
    return re.findall(r"[^\W_]+", spaced)
