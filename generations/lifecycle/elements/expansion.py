"""What one model is sent for a prompt that calls on elements. Nothing is ever left out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from django.db.models import Q

from generations.access import Member
from generations.assets import triggers
from generations.lifecycle.elements import contents, mentions
from generations.lifecycle.elements.contents import Contents
from generations.lifecycle.elements.placing import NoPlace, Placement
from generations.models import Element, Generation
from providers.description import ModelDescription

Inputs = Mapping[str, Sequence[str]]

_FEW = 10


@dataclass(frozen=True)
class Origin:
    """What a generation keeps of its elements, beside the prompt and the files that it sent."""

    # None when the prompt is sent as it was typed.
    typed: str | None = None
    # The element's name, by the id of each file that one added.
    files: dict[str, str] | None = None

    @classmethod
    def of(cls, generation: Generation) -> "Origin":
        return cls(generation.typed_prompt, generation.element_files)


@dataclass(frozen=True)
class Expansion:
    prompt: str
    inputs: Inputs
    origin: Origin = field(default_factory=Origin)


@dataclass(frozen=True)
class Reading:
    """A prompt's mentions, each with its element."""

    calls: list[tuple[mentions.Mention, Contents]]
    # Each `@word` that names none, once.
    unknown: list[str]

    @property
    def elements(self) -> list[Contents]:
        return list({called.element.pk: called for _, called in self.calls}.values())


class CannotTake(Exception):
    """The message names the element."""


class Expander:
    """For one member's prompts, reading each element only once."""

    def __init__(self, member: Member, longest_prompt: int) -> None:
        self.member, self.longest_prompt = member, longest_prompt
        self._loaded: dict[str, Contents] = {}

    def read(self, prompt: str) -> Reading:
        # One that is too long for any model is refused as it stands.
        if len(prompt) > self.longest_prompt or not mentions.may_mention(prompt):
            return Reading([], [])
        found = self._names.find(prompt)
        if keys := {each.key for each in found if each.key} - self._loaded.keys():
            # A batch may name hundreds, and each read takes three queries.
            wanted = Q(key__in=keys) if len(self._loaded) < _FEW else ~Q(key__in=list(self._loaded))
            rows = list(Element.objects.filter(wanted).select_related("owner"))
            self._loaded |= {each.element.key: each for each in contents.of(self.member, rows)}
        unknown = (prompt[m.start : m.end] for m in found if m.key not in self._loaded)
        return Reading(
            [(each, self._loaded[each.key]) for each in found if each.key in self._loaded],
            list(dict.fromkeys(unknown)),
        )

    def expand(self, model: ModelDescription, prompt: str, own: Inputs) -> Expansion:
        """`own` are the member's files, which keep their places. Raises CannotTake."""
        reading = self.read(prompt)
        if not reading.calls:
            return Expansion(prompt, own)
        placement = Placement(model, own)
        files: dict[str, str] = {}
        attached = {uid for uids in own.values() for uid in uids}
        for called in reading.elements:
            _place(model, called, placement)
            files |= {a.uid: called.element.name for a in called.assets if a.uid not in attached}
        words = {each.element.pk: _words(each, placement.pictures) for each in reading.elements}
        parts, done = [], 0
        for mention, called in reading.calls:
            parts += [prompt[done : mention.start], words[called.element.pk]]
            done = mention.end
        parts.append(prompt[done:])
        longest = min(model.prompt_max or self.longest_prompt, self.longest_prompt)
        if (length := sum(map(len, parts))) > longest and model.prompt != "ignored":
            raise CannotTake(
                f"{model.name} takes {longest:,} characters at most; with the text of "
                f"{named(each.element.name for each in reading.elements)} this has {length:,}."
            )
        return Expansion("".join(parts), placement.inputs, Origin(prompt, files or None))

    @cached_property
    def _names(self) -> mentions.Names:
        return mentions.Names(Element.objects.values_list("key", flat=True))


def blamed(errors: Mapping[str, str], expansion: Expansion) -> dict[str, str]:
    """A request's faults, naming the elements in those of slots that they added files to."""
    files, faults = expansion.origin.files or {}, dict(errors)
    for key, uids in expansion.inputs.items():
        names = [files[uid] for uid in uids if uid in files]
        if names and (fault := faults.get(f"inputs.{key}")):
            faults[f"inputs.{key}"] = f"With the files of {named(names)}: {fault}"
    return faults


def named(names: Iterable[str]) -> str:
    return ", ".join(f"@{name}" for name in dict.fromkeys(names))


def _place(model: ModelDescription, called: Contents, placement: Placement) -> None:
    element = called.element
    if called.hidden:
        raise CannotTake(
            f"@{element} holds a file that is private or was deleted, so you cannot use it. "
            f"Ask {element.owner} to change it, or take it out of the prompt."
        )
    try:
        if element.text and model.prompt == "ignored":
            raise NoPlace("takes no prompt")
        for asset in called.assets:
            placement.add(asset)
    except NoPlace as reason:
        raise CannotTake(
            f"@{element} cannot be sent: {model.name} {reason}. "
            "Choose another model, or take it out of the prompt."
        ) from None


def _words(called: Contents, pictures: list[str]) -> str:
    """What stands in the mention's place. It is never searched for mentions in turn."""
    text = called.element.text
    trigger = triggers.of(called.lora) if called.lora else ""
    if trigger and trigger not in text:
        text = f"{trigger} {text}".strip()
    text = text or called.element.name
    own = {asset.uid for asset in called.pictures}
    numbers = [str(number) for number, uid in enumerate(pictures, 1) if uid in own]
    if not numbers or len(numbers) == len(pictures):
        return text
    # Among other pictures, the model has to be told which are this element's.
    return f"{text} ({'image' if len(numbers) == 1 else 'images'} {', '.join(numbers)})"
