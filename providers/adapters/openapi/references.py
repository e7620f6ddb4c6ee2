"""Finding a document's schemas, and following their references."""

from collections.abc import Mapping

from providers.adapters import parsing
from providers.adapters.descriptions import Malformed, plain
from providers.adapters.parsing import Fields

# Written in place of a schema that refers to itself or to nothing, or that is too deep.
UNREADABLE: Fields = {"type": "unreadable"}
_DEEPEST = 12
# A few references that each name the next twice would otherwise expand without end.
_MOST_SCHEMAS = 5000


def request_schemas(document: Fields) -> tuple[Fields, Fields]:
    """The schemas of a model's input and output. Raises Malformed if there is no input's."""
    named = _at(document, "components", "schemas")
    if "Input" in named:  # Cog's paths describe its own server, which wraps both.
        return _at(named, "Input"), _at(named, "Output")
    given: Fields = {}
    made: Fields = {}
    for path, calls in _at(document, "paths").items():
        body = ("content", "application/json", "schema")
        given = given or _at(calls, "post", "requestBody", *body)
        if path.endswith("/{request_id}"):
            made = _at(calls, "get", "responses", "200", *body)
    if not given:
        reason = parsing.text(_at(document, "error").get("message"))
        raise Malformed(f"It has no schema: {reason}" if reason else "It has no schema.")
    return given, made


def expanded(document: Fields, schema: object) -> Fields:
    """The schema with no `$ref` or `allOf` left, and every way to allow null as `nullable`."""
    return _Expansion(document).of(schema, (), 0)


class _Expansion:
    def __init__(self, document: Fields) -> None:
        self.document = document
        self.count = 0

    def of(self, schema: object, inside: tuple[str, ...], depth: int) -> Fields:
        self.count += 1
        if self.count > _MOST_SCHEMAS:
            raise Malformed("Its schema is too large.")
        if depth > _DEEPEST:
            return UNREADABLE
        own, depth = dict(parsing.fields(schema)), depth + 1
        parts = [self.of(part, inside, depth) for part in parsing.items(own.pop("allOf", None))]
        if reference := parsing.text(own.pop("$ref", None)):
            target = None if reference in inside else self._target(reference)
            parts.append(self.of(target, (*inside, reference), depth) if target else UNREADABLE)
        # A shared schema's title and help are about its type, and say nothing of this field.
        parts = [_without(part, "title", "description") for part in parts]

        listed = parsing.items(own.pop("anyOf", None) or own.pop("oneOf", None))
        branches = [self.of(branch, inside, depth) for branch in listed]
        if "properties" in own:
            members = parsing.fields(own["properties"]).items()
            own["properties"] = {key: self.of(member, inside, depth) for key, member in members}
            branches = []  # They only say which of the members go together.
        if "items" in own:
            own["items"] = self.of(own["items"], inside, depth)
        if isinstance(types := own.get("type"), list):
            del own["type"]
            branches = [_without(own, "default") | {"type": each} for each in types]
        if "const" in own:
            own["enum"] = [own["const"]]
        values = [branch for branch in branches if branch.get("type") != "null"]
        if len(values) < len(branches) or None in parsing.items(own.get("enum")):
            own["nullable"] = True
        if len(values) == 1:
            parts.append(_without(values[0], "title"))
        elif values and all("enum" in value for value in values):
            own["enum"] = [each for value in values for each in parsing.items(value["enum"])]
        elif values:
            own["anyOf"] = values
        for key in ("default", "enum"):
            if key in own:
                own[key] = plain(own[key])
        return _merged([*parts, own])

    def _target(self, reference: str) -> Fields:
        if not reference.startswith("#/"):
            return {}
        steps = (step.replace("~1", "/").replace("~0", "~") for step in reference[2:].split("/"))
        return _at(self.document, *steps)


def members(schema: Fields) -> dict[str, Fields]:
    """An object's fields, in the order in which its author shows them."""
    found = {key: parsing.fields(each) for key, each in _at(schema, "properties").items() if key}
    order = parsing.items(schema.get("x-fal-order-properties"))

    def position(key: str) -> float:
        stated = order.index(key) if key in order else number(found[key].get("x-order"))
        return float("inf") if stated is None else stated

    return {key: found[key] for key in sorted(found, key=position)}


def required_in(schema: Fields) -> set[str]:
    return {parsing.text(key) for key in parsing.items(schema.get("required"))}


def number(value: object) -> float | None:
    figure = plain(value)
    usable = isinstance(figure, int | float) and not isinstance(figure, bool)
    return parsing.number(str(figure)) if usable else None


def _merged(parts: list[Fields]) -> Fields:
    whole: dict[str, object] = {}
    for part in parts:
        joined: dict[str, object] = {}
        if "properties" in part:
            joined["properties"] = {**_at(whole, "properties"), **_at(part, "properties")}
        if "required" in part:
            joined["required"] = sorted(required_in(whole) | required_in(part))
        whole |= {**part, **joined}
    return whole


def _without(schema: Mapping[str, object], *keys: str) -> dict[str, object]:
    return {key: value for key, value in schema.items() if key not in keys}


def _at(value: object, *path: str) -> Fields:
    for key in path:
        value = parsing.fields(value).get(key)
    return parsing.fields(value)
