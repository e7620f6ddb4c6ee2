"""The team's own labels on outputs. Callers pass only outputs that the member may see."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Exists, OuterRef

from generations import access
from generations.access import Member
from generations.lifecycle import targets
from generations.models import Asset, Tag
from generations.review import rules
from generations.review.rules import Invalid
from generations.search import index
from generations.search.reviews import tag_key, tag_name
from providers.database import bulk, writing

LONGEST = 50
MOST_ON_ONE_OUTPUT = 20

_RECENT = 500
_OFFERED = 50
_TOO_MANY = f"A result takes at most {MOST_ON_ONE_OUTPUT} tags. Take one off first."


def split(text: str) -> list[str]:
    """The names in a field where commas stand between them."""
    return text.translate(str.maketrans("，、،", ",,,")).split(",")


def of(output: Asset) -> list[str]:
    return [tag.name for tag in output.tags.all()]


def add(member: Member, outputs: Sequence[Asset], names: Iterable[str]) -> None:
    rules.check_reviewer(member)
    wanted, chunks = _by_key(names, required=True), rules.in_chunks(outputs)
    # Ahead of the first chunk, so that a refusal leaves none of them tagged.
    _lacking(outputs, wanted)
    for chunk in chunks:
        with writing():
            _add(rules.locked(chunk), wanted)


def remove(member: Member, outputs: Sequence[Asset], names: Iterable[str]) -> None:
    rules.check_reviewer(member)
    keys = _by_key(names, required=True)
    for chunk in rules.in_chunks(outputs):
        with writing():
            Tag.objects.filter(output__in=rules.locked(chunk), key__in=keys).delete()


def replace(member: Member, output: Asset, names: Iterable[str]) -> None:
    """Leave it with just these."""
    rules.check_reviewer(member)
    wanted = _by_key(names, required=False)
    with writing():
        current = rules.locked([output])
        Tag.objects.filter(output__in=current).exclude(key__in=wanted).delete()
        _add(current, wanted)


def recent(member: Member) -> list[str]:
    """Names to offer. One that stands only on work that this member may not see is left out."""
    newest = list(Tag.objects.order_by("-pk").values_list("pk", flat=True)[:_RECENT])
    seen = Exists(access.outputs(member).filter(pk=OuterRef("output")))
    names = dict(Tag.objects.filter(seen, pk__in=newest).order_by("-pk").values_list("key", "name"))
    return [names[key] for key in sorted(list(names)[:_OFFERED])]


def _by_key(names: Iterable[str], *, required: bool) -> dict[str, str]:
    found: dict[str, str] = {}
    for given in names:
        if name := rules.typed("tags", tag_name(given), LONGEST):
            if len(split(name)) > 1:
                raise Invalid("tags", "A tag cannot hold a comma.")
            found.setdefault(tag_key(name), name)
        if len(found) > MOST_ON_ONE_OUTPUT:
            raise Invalid("tags", _TOO_MANY)
    if required and not found:
        raise Invalid("tags", "Type a tag first.")
    return found


def _lacking(outputs: Sequence[Asset], wanted: dict[str, str]) -> list[tuple[int, str]]:
    """Each output's id with each key that it has yet to get. Raises Invalid if one has no room."""
    held = defaultdict(set)
    for pk, key in Tag.objects.filter(output__in=outputs).values_list("output", "key"):
        held[pk].add(key)
    if any(len(keys | wanted.keys()) > MOST_ON_ONE_OUTPUT for keys in held.values()):
        raise Invalid("tags", _TOO_MANY)
    return [(output.pk, key) for output in outputs for key in wanted if key not in held[output.pk]]


def _add(outputs: Sequence[Asset], wanted: dict[str, str]) -> None:
    new = {key: Tag(key=key, name=name) for key, name in wanted.items()}
    bulk.insert([bulk.like(new[key], output_id=pk) for pk, key in _lacking(outputs, wanted)])
    index.refresh(targets.generation_ids(outputs))
