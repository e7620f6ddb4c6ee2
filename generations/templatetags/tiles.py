"""`{% draw tile %}`: `web/tile.html`, rendered once for all the plain pictures that look alike.

Those differ only in their texts, so the template is given blanks that are filled in for each.
Rendering it for every one takes a quarter of a gallery page's time.
"""

from html import escape
from types import SimpleNamespace

from django import template
from django.utils.safestring import SafeString

from generations.web.tiles import Tile

register = template.Library()

# All that the template may use of a finished picture's tile: texts, with no filter on them, and
# the facts that choose its markup.
_TEXTS = (
    "element_id",
    "generation_uid",
    "uid",
    "day",
    "style",
    "picture",
    "caption",
    "href",
    "byline",
    "download_url",
)
_FACTS = ("badges", "review", "deletable", "favourite")
_BLANK = "\0"


@register.simple_tag(takes_context=True)
def draw(context: template.Context, tile: Tile) -> SafeString:
    if tile.generation.live or not tile.picture:
        return _rendered(context, tile)
    facts = {name: getattr(tile, name) for name in _FACTS}
    key = f"tile {facts}"
    if key not in context.render_context:
        blanks = {name: f"{_BLANK}{name}{_BLANK}" for name in _TEXTS}
        blank_tile = SimpleNamespace(cover=True, **facts, **blanks)
        context.render_context[key] = _rendered(context, blank_tile).split(_BLANK)
    parts = list(context.render_context[key])
    texts = {name: escape(getattr(tile, name)) for name in _TEXTS}
    parts[1::2] = [texts[name] for name in parts[1::2]]
    return SafeString("".join(parts))


def _rendered(context: template.Context, tile: Tile | SimpleNamespace) -> SafeString:
    assert context.template
    with context.push(tile=tile):
        return SafeString(context.template.engine.get_template("web/tile.html").render(context))
