"""Small jobs for a text model: improving a prompt, and describing a picture as one."""

import re
from dataclasses import replace
from decimal import Decimal

from generations.access import Member
from generations.assets import store
from generations.lifecycle import creation
from generations.lifecycle.elements import mentions
from generations.lifecycle.elements.expansion import Origin
from generations.lifecycle.validation import LONGEST_PROMPT, InvalidRequest, Request
from generations.models import Asset, Element, Generation
from generations.models.generation import Tool
from generations.tools import sources
from providers.adapters.chat import INSTRUCTIONS
from providers.database import writing
from providers.database.text import made_storable
from providers.description import ModelDescription, Options
from providers.models import ProviderModel

LONGEST_DRAFT = 4000
_IMPROVE = (
    "Improve this prompt for a model that makes pictures, video or sound. Keep its subject, its "
    "language and any quoted text. Add concrete detail, such as setting, light, composition and "
    "style, in at most 100 words. A name after an at sign stands for a saved character or style: "
    "copy it exactly, with its sign, and do not describe it. Answer with the new prompt alone."
)
_DESCRIBE = (
    "Describe this picture as a prompt that would make one like it: subject, setting, composition, "
    "light, colours and style, in at most 100 words. Answer with the prompt alone."
)
_WRAPPED = re.compile(r'```\w*\n([^`]*)```|"([^"]*)"|“([^“”]*)”')


def can_improve(model: ModelDescription) -> bool:
    needs_files = model.min_files or any(slot.min for slot in model.inputs)
    return model.task in ("text", "vision") and not needs_files and _takes_a_prompt(model)


def can_describe(model: ModelDescription) -> bool:
    able = model.task == "vision" and not sources.needs_settings(model)
    return able and sources.picture_slot(model) is not None


def improving(model: ProviderModel, prompt: str) -> Request:
    """Private whatever the form says: a draft has been shown to nobody. Raises InvalidRequest."""
    if not can_improve(model.description):
        raise InvalidRequest({"model": f"{model.name} cannot rewrite a prompt."})
    if not prompt.strip():
        raise InvalidRequest({"prompt": "Write a few words first, and then improve them."})
    if len(prompt) > LONGEST_DRAFT:
        problem = f"Up to {LONGEST_DRAFT:,} characters can be improved; this has {len(prompt):,}."
        raise InvalidRequest({"prompt": problem})
    # Forms differ in how they end lines, and an earlier answer is found by this text.
    text, options = prompt.strip().replace("\r\n", "\n"), Options()
    if any(option.key == INSTRUCTIONS for option in model.description.options):
        options[INSTRUCTIONS] = _IMPROVE
    else:
        text = f"{_IMPROVE}\n\n{text}"
    # With an origin, an @name is sent as it is, without its element's text and pictures.
    return Request(model.slug, text, options, private=True, origin=Origin())


def describing(model: ProviderModel, source: Asset) -> Request:
    """Raises InvalidRequest."""
    sources.size_of(source)
    slot = sources.picture_slot(model.description)
    if not (slot and can_describe(model.description)):
        raise InvalidRequest({"model": f"{model.name} cannot read a picture."})
    return Request(model.slug, _DESCRIBE, inputs={slot.key: [source.uid]})


def improve(
    member: Member,
    model: ProviderModel,
    prompt: str,
    *,
    project: str = "",
    idempotency_key: creation.Key = "",
    agreed_usd: Decimal | None = None,
) -> Generation:
    """Raises what `creation.create` does."""
    request = replace(improving(model, prompt), project=project)
    return _start(Tool.IMPROVE, member, request, idempotency_key, agreed_usd)


def describe(
    member: Member,
    model: ProviderModel,
    source: Asset,
    *,
    private: bool = False,
    project: str | None = None,
    idempotency_key: creation.Key = "",
    agreed_usd: Decimal | None = None,
) -> Generation:
    """Raises what `creation.create` does."""
    request = replace(describing(model, source), private=private)
    request = sources.following(member, source, request, project)
    return _start(Tool.DESCRIBE, member, request, idempotency_key, agreed_usd)


def answer(generation: Generation) -> str:
    """The new prompt, with every @name that the old one had. Empty until there is one."""
    blob = generation.cover.blob if generation.cover else None
    if blob is None or blob.kind != "text":
        return ""
    try:
        data = b"".join(store.read(blob.path, 0, min(blob.size, LONGEST_PROMPT)))
        text = made_storable(data.decode("utf-8-sig", errors="ignore")).strip()
    except FileNotFoundError:
        text = blob.excerpt.strip()
    if wrapped := _WRAPPED.fullmatch(text):
        text = "".join(filter(None, wrapped.groups())).strip()
    return " ".join([text, *_lost_mentions(generation.prompt, text)]).strip()


def _lost_mentions(prompt: str, answered: str) -> list[str]:
    """The elements that the model was asked to keep, and did not."""
    if not mentions.may_mention(prompt):
        return []
    names = mentions.Names(Element.objects.values_list("key", flat=True))
    kept = {mention.key for mention in names.find(answered)}
    asked = {each.key: prompt[each.start : each.end] for each in names.find(prompt) if each.key}
    return [written for key, written in asked.items() if key not in kept]


def _takes_a_prompt(model: ModelDescription) -> bool:
    return model.prompt != "ignored" and not sources.needs_settings(model)


def _start(
    tool: Tool, member: Member, request: Request, key: creation.Key, agreed_usd: Decimal | None
) -> Generation:
    with writing():
        generation = creation.create(member, request, idempotency_key=key, agreed_usd=agreed_usd)
        Generation.objects.filter(pk=generation.pk).update(tool=tool)
    generation.tool = tool
    return generation
