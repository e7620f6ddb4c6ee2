"""Finds the prompt and seed in a ComfyUI graph.

A graph maps ids to nodes. Each input of a node is a value, or a link: `[node id, output number]`.
"""

from collections.abc import Iterator
from typing import Any

Inputs = dict[str, Any]

_TEXTS = ("text", "t5xxl", "text_g", "clip_l", "prompt", "populated_text", "string", "value")
_SEEDS = ("seed", "noise_seed")
_SIDES = ("positive", "negative")
_MOST_NODES = 2000


def settings_of(data: object) -> tuple[str, str, int | None]:
    """The prompt, the negative prompt and the seed of the sampler that began the picture."""
    if isinstance(data, dict) and isinstance(data.get("prompt"), dict):
        data = data["prompt"]
    if not isinstance(data, dict) or len(data) > _MOST_NODES:
        return "", "", None
    graph = _Graph(data)
    for key in graph.samplers():
        if prompt := graph.text(key, "positive"):
            return prompt, graph.text(key, "negative"), graph.seed(key)
    return "", "", None


class _Graph:
    def __init__(self, data: dict[str, Any]) -> None:
        nodes = {key: node for key, node in data.items() if isinstance(node, dict)}
        self.kinds = {key: str(node.get("class_type")) for key, node in nodes.items()}
        self.inputs: dict[str, Inputs] = {
            key: node["inputs"]
            for key, node in nodes.items()
            if isinstance(node.get("inputs"), dict)
        }

    def samplers(self) -> list[str]:
        """Those that lead to a saved picture, with a first pass ahead of what refines it."""
        savers = [key for key in self.inputs if "save" in self.kinds[key].lower()]
        used = set(self._upstream(savers))
        samplers = [
            key
            for key, inputs in self.inputs.items()
            if inputs.keys() & {"positive", "guider", "prompt"}
            and inputs.keys() & {*_SEEDS, "noise"}
        ]
        samplers = ([key for key in samplers if key in used] or samplers)[:50]
        return sorted(samplers, key=lambda key: len(set(self._upstream([key])) & set(samplers)))

    def text(self, sampler: str, side: str) -> str:
        inputs = self.inputs[sampler]
        if guider := self._linked(inputs.get("guider")):
            inputs = self.inputs[guider]
        names = (side, "conditioning", "cond1", "prompt") if side == "positive" else (side,)
        pending = [next((inputs[name] for name in names if name in inputs), None)]
        if side == "negative":
            pending.append(inputs.get("negative_prompt"))
        seen, texts = set(), []
        while pending:
            value = pending.pop()
            if isinstance(value, str) and value.strip():
                texts.append(value.strip())
            elif (key := self._linked(value)) and key not in seen:
                seen.add(key)
                pending += reversed(self._sources(key, side))
        return ", ".join(dict.fromkeys(texts))

    def seed(self, sampler: str) -> int | None:
        value: object = [sampler, 0]
        for _ in range(20):
            if not (key := self._linked(value)):
                break
            inputs = self.inputs[key]
            names = (*_SEEDS, "noise", "value", "int")
            value = next((inputs[name] for name in names if name in inputs), None)
        return value if type(value) is int and 0 <= value < 2**64 else None

    def _sources(self, key: str, side: str) -> list[object]:
        """The inputs from which a node's text or conditioning comes."""
        inputs = self.inputs[key]
        if self.kinds[key] == "ConditioningZeroOut":  # the usual way to have no negative prompt
            return []
        if inputs.keys() >= set(_SIDES):  # ControlNets and their like carry both sides
            return [inputs[side]]
        if texts := [inputs[name] for name in _TEXTS if inputs.get(name)]:
            return texts[:1]
        parts = ("conditioning", "string_", "text_", "text1", "text2")
        return [value for name, value in inputs.items() if name.startswith(parts)]

    def _linked(self, value: object) -> str | None:
        is_link = isinstance(value, list) and len(value) == 2 and str(value[0]) in self.inputs
        return str(value[0]) if is_link and isinstance(value, list) else None

    def _upstream(self, keys: list[str]) -> Iterator[str]:
        pending, seen = list(keys), set(keys)
        while pending:
            yield (key := pending.pop())
            sources = set(filter(None, map(self._linked, self.inputs[key].values()))) - seen
            seen |= sources
            pending += sources
