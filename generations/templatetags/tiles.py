"""`{% draw tile %}`: `web/tile.html`, rendered once for all the tiles that look alike.

Those differ only in their texts, so the template is given blanks that are filled in for each.
Rendering it for every one takes a quarter of a gallery page's time.
"""

from datetime import date
from functools import lru_cache
from html import escape
from types import SimpleNamespace
from typing import NamedTuple

from django import template
from django.utils import dateformat, timezone
from django.utils.safestring import SafeString

from generations.models import Generation
from generations.web.review_marks import ReviewMark
from generations.web.tiles import Tile

register = template.Library()

# All that the template may use of a tile with a picture or with no output: these texts, with no
# filter on them, and the facts of `_Look`.
_TEXTS = (
    "element_id",
    "generation_uid",
    "uid",
    "day",
    "style",
    "caption",
    "href",
    "byline",
    "download_url",
    "version",
)
_BLANK = "\0"


class _Look(NamedTuple):
    """What chooses a tile's markup."""

    status: str
    cover: bool
    trouble: bool
    waiting: bool
    badges: tuple[str, ...]
    review: ReviewMark | None
    deletable: bool
    favourite: bool
    gap: bool


@register.simple_tag(takes_context=True)
def draw(context: template.Context, tile: Tile) -> SafeString:
    assert context.template
    markup = context.template.engine.get_template("web/tile.html")
    if tile.cover and tile.cover.blob.kind != "image":
        with context.push(tile=tile):
            return SafeString(markup.render(context))
    look = _Look(
        status=tile.generation.status,
        cover=bool(tile.cover),
        trouble=bool(tile.trouble),
        waiting=tile.waiting,
        badges=tuple(tile.badges),
        review=tile.review,
        deletable=tile.deletable,
        favourite=tile.favourite,
        gap=tile.gap,
    )
    public, in_trash = bool(context.get("public")), bool(context.get("in_trash"))
    parts = list(_with_blanks(markup, look, public, in_trash))
    texts = {name: escape(getattr(tile, name)) for name in set(parts[1::2])}
    parts[1::2] = [texts[name] for name in parts[1::2]]
    return SafeString("".join(parts))


@lru_cache(maxsize=512)
def _with_blanks(
    markup: template.Template, look: _Look, public: bool, in_trash: bool
) -> tuple[str, ...]:
    """Markup and the names of texts, by turns. It holds nothing of any member or generation."""
    names = [*_TEXTS, *["picture"] * look.cover, *["trouble"] * look.trouble]
    blanks = {name: f"{_BLANK}{name}{_BLANK}" for name in names}
    tile = SimpleNamespace(generation=Generation(status=look.status), **look._asdict() | blanks)
    context = template.Context({"tile": tile, "public": public, "in_trash": in_trash})
    return tuple(markup.render(context).split(_BLANK))


@register.filter
def day_name(day: str) -> str:
    """The heading over the tiles of a day, given as 2026-05-01."""
    return _day_name(date.fromisoformat(day), timezone.localdate())


# Django translates each word of a date anew, and a page may have forty days.
@lru_cache(maxsize=1024)
def _day_name(day: date, today: date) -> str:
    near = {-1: "Yesterday", 0: "Today", 1: "Tomorrow"}
    return near.get((day - today).days) or dateformat.format(day, "l j F Y")
