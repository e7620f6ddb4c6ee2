"""Which fields of a schema take files, and what kind. Only names and help texts tell."""

import re
from typing import Literal

from providers.adapters import parsing
from providers.adapters.openapi.options import is_needed, is_secret, label
from providers.adapters.openapi.references import members, required_in
from providers.adapters.parsing import Fields
from providers.description import IMAGE_TYPES, LORA_TYPES, Input

_VIDEO = ("video/mp4", "video/quicktime", "video/webm")
_AUDIO = ("audio/mpeg", "audio/wav", "audio/ogg", "audio/flac", "audio/mp4", "audio/aac")
_ZIP = ("application/zip",)
_MOST_FILES = 10
_MOST_LORAS = 3
_MOST_TRAINING_PICTURES = 200

_LORA = re.compile(r"(?:hf_)?loras?(?:_(?:weights?|urls?|paths?|file))?")
# Files that Studio cannot hold. Their fields stay options, which take a link.
_FOREIGN = r"mesh|glb|obj|ply|pdf|document|np[yz]|json|csv|srt|font|weights|checkpoint|lora|webhook"
_KINDS = [
    (r"zip|archive|dataset|images_data|training_data", _ZIP),
    (r"image|img|photo|picture|frame|face|mask|sketch|logo|garment|portrait", IMAGE_TYPES),
    (r"audio|voice|speech|music|song|sound|melody|speaker", _AUDIO),
    (r"video|clip|movie", _VIDEO),
]
_CHANGED = r"inpaint|chang|edit|replac|fill|generat|modif|remov|eras"
_KEPT = r"preserv|keep|kept|unchanged|untouched|retain|protect|ignored"


def read_input(key: str, field: Fields, parent: Fields, *, trains: bool) -> Input | None:
    """The slot for a field that takes files."""
    as_list = field.get("type") == "array"
    each = parsing.fields(field.get("items")) if as_list else field
    member = _file_member(each)
    if member:
        each = members(each)[member]
    if each.get("type") != "string" or "enum" in each or is_secret(key, field):
        return None
    needed = is_needed(key, field, parent) and field.get("nullable") is not True
    least = max(parsing.count(field.get("minItems")) or 1, 1) if needed else 0
    most = parsing.count(field.get("maxItems"))
    slot = Input(
        key=key,
        label=re.sub(r"(?i) url(s?)$", r"\1", label(key, field)),
        min=least,
        max=max(most or _MOST_FILES, least) if as_list else 1,
        max_bytes=parsing.count(parsing.fields(each.get("x-fal")).get("max_file_size")) or None,
        as_list=as_list,
        member=member,
    )
    if _LORA.fullmatch(key.lower()) and not trains:
        lora = {"role": "lora", "label": "LoRA", "media_types": LORA_TYPES}
        return slot.model_copy(update=lora | {"max": most or _MOST_LORAS if as_list else 1})
    # An optional list of objects is more use as an option, where every member can be set.
    if member and not needed:
        return None
    name = f"{key}_{member}".strip("_").lower()
    declared = each.get("format") == "uri"
    if not declared and not re.search(r"(?:^|_)urls?$", name):
        return None
    about = parsing.text(field.get("description")).lower()
    types = _media_types(name, about, declared=declared)
    if not types:
        return None
    if trains and not as_list and (types == _ZIP or re.search(r"\bzip\b", about)):
        dataset = {"role": "dataset", "label": "Training pictures", "max": _MOST_TRAINING_PICTURES}
        return slot.model_copy(update=dataset | {"media_types": _ZIP + IMAGE_TYPES})
    if types == IMAGE_TYPES and "mask" in name.split("_") and not as_list:
        return slot.model_copy(update={"role": "mask", "label": "Mask"})
    return slot.model_copy(update={"media_types": types})


def marks(about: str) -> Literal["white", "black", "transparent"] | None:
    """What marks the area that changes, if a mask's help says so."""
    about = re.sub(r"black[ -](?:and|&)[ -]white", "", " ".join(about.lower().split()))
    colour = r"\b(white|black|transparent)\b"
    for clause in re.split(r"[.;,]|\b(?:while|whereas|and|but)\b", about):
        if not (named := re.search(colour, clause)):
            continue
        kept = re.search(rf"{_KEPT}|\bnot\b", clause)
        if kept and named[1] != "transparent":
            return "white" if named[1] == "black" else "black"
        if not kept and re.search(_CHANGED, clause):
            return (
                "transparent"
                if named[1] == "transparent"
                else ("black" if named[1] == "black" else "white")
            )
    # A mask of "areas to preserve" is white on those.
    return "black" if re.search(_KEPT, about) and not re.search(_CHANGED, about) else None


def _file_member(schema: Fields) -> str:
    """For an object that needs nothing but a file, the member that names the file."""
    needed = [key for key, each in members(schema).items() if is_needed(key, each, schema)]
    alone = len(needed) == 1 and len(required_in(schema)) == 1
    return needed[0] if alone else ""


def _media_types(name: str, about: str, *, declared: bool) -> tuple[str, ...]:
    if re.search(rf"(?:^|_)(?:{_FOREIGN})s?(?:_|$)", name):
        return ()
    # The last word names the thing: `face_video_url` is a video, `video_frame_url` a picture.
    found = [
        (match.end(), -position, types)
        for position, (words, types) in enumerate(_KINDS)
        for match in re.finditer(rf"(?<![a-z])(?:{words})s?(?![a-z])", name)
    ]
    if found:
        return max(found)[2]
    if re.search(rf"\b(?:{_FOREIGN})\b", about):
        return ()
    told = [types for words, types in _KINDS if re.search(rf"\b(?:{words})s?\b", about)]
    if not told and declared:
        told = [types for _, types in _KINDS]
    return tuple(media_type for types in told for media_type in types)
