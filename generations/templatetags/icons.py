"""`{% icon "name" %}`: line drawings on a 24-unit grid, in the colour of the text around them."""

from django import template
from django.template.base import Node, Parser, TextNode, Token
from django.template.library import SimpleNode
from django.utils.html import format_html

register = template.Library()

_RING = "M12 3.5a8.5 8.5 0 1 0 0 17 8.5 8.5 0 0 0 0-17z"
_FRAME = (
    "M6.5 4h11A2.5 2.5 0 0 1 20 6.5v11a2.5 2.5 0 0 1-2.5 2.5h-11"
    "A2.5 2.5 0 0 1 4 17.5v-11A2.5 2.5 0 0 1 6.5 4z"
)
_LENS = "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20"

_PATHS = {
    "alert": "M12 4 3 19.5h18zM12 10v4.5M12 17v.1",
    "audio": "M4 10.5v3M8 7.5v9M12 4v16M16 8.5v7M20 10.5v3",
    "back": "M19 12H5M11 6l-6 6 6 6",
    "board": f"{_FRAME}M13 4v16M13 12h7",
    "brush": "M20 4l-8.5 10.5-2-2zM8.5 14c-3 0-2 4-4.5 5.5 4 1 7-.5 6.5-3.5",
    "check": "M5 12.5l4.5 4.5L19 7.5",
    "clock": f"{_RING}M12 7.5V12l3 2",
    "close": "M6 6l12 12M18 6 6 18",
    "comment": "M6 5h12a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-9l-5 4V7a2 2 0 0 1 2-2z",
    "compare": f"{_FRAME}M12 2v20",
    "copy": "M9 9h11v11H9zM15 5.5V4H4v11h1.5",
    "crop": "M7 3v14h14M3 7h14v14",
    "down": "M6 9.5l6 6 6-6",
    "download": "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 19.5h14",
    "edit": "M4.5 19.5l1-4.5L16 4.5 19.5 8 9 18.5zM13.5 7l3.5 3.5",
    "eraser": "M13.5 4.5 20 11l-8.5 8.5H8L4 15.5zM9 9.5l6.5 6M11 19.5h9",
    "extend": "M9 9h6v6H9zM4 8.5V4h4.5M15.5 4H20v4.5M20 15.5V20h-4.5M8.5 20H4v-4.5",
    "external": "M14 4.5h5.5V10M19.5 4.5 11.5 12.5M17.5 14v5.5h-13v-13H10",
    "file": "M6 3.5h7.5l5 5v12H6zM13 3.5V9h5.5",
    "filter": "M4 7h16M7 12h10M10 17h4",
    "folder": "M3.5 5.5h6l2 2.5h9v11h-17z",
    "grid": "M4 4h9v7H4zM16 4h4v7h-4zM4 14h4v6H4zM11 14h9v6h-9z",
    "heart": (
        "M12 19.5C6 15.5 3.5 12.5 3.5 9.2A4.3 4.3 0 0 1 12 8a4.3 4.3 0 0 1 8.5 1.2"
        "c0 3.3-2.5 6.3-8.5 10.3z"
    ),
    "image": f"{_FRAME}M4 16.5l4.5-4.5 7.5 8M13.5 16.5 16 14l4 3.5M15 8.5v.1",
    "info": f"{_RING}M12 11v5M12 8v.1",
    "key": "M8 12a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM11 13l8.5-8.5M16 8l3 3",
    "left": "M14.5 6l-6 6 6 6",
    "link": (
        "M9.5 14.5l5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11"
    ),
    "lock": "M5.5 10.5h13V20h-13zM8.5 10.5V7.5a3.5 3.5 0 0 1 7 0v3",
    "logout": "M10 4.5H5v15h5M10 12h10M16 8l4 4-4 4",
    "models": "M12 3.5l8 4.25v8.5l-8 4.25-8-4.25v-8.5zM4 7.75 12 12l8-4.25M12 12v8.5",
    "more": "M5.5 11.5v1M12 11.5v1M18.5 11.5v1",
    "play": "M8 5.5v13L18.5 12z",
    "plus": "M12 5v14M5 12h14",
    "retry": "M19.5 12a7.5 7.5 0 1 1-2.6-5.7L19.5 9M19.5 4.5V9H15",
    "right": "M9.5 6l6 6-6 6",
    "search": _LENS,
    "settings": "M4 8h8M17 8h3M4 16h3M12 16h8M14.5 5.5v5M9.5 13.5v5",
    "shuffle": "M4 7h3l9 10h4M4 17h3l9-10h4M17.5 4.5 20 7l-2.5 2.5M17.5 14.5 20 17l-2.5 2.5",
    "spark": (
        "M12 3.5c.8 5.2 3.3 7.7 8.5 8.5-5.2.8-7.7 3.3-8.5 8.5"
        "-.8-5.2-3.3-7.7-8.5-8.5 5.2-.8 7.7-3.3 8.5-8.5z"
    ),
    "table": f"{_FRAME}M4 10h16M4 15h16M10 4v16",
    "tag": "M4 4h7.5l8.5 8.5-7.5 7.5L4 11.5zM8.5 8.4v.2",
    "text": "M5 6h14M5 10h14M5 14h14M5 18h8",
    "trash": "M4.5 7h15M9.5 7V4.5h5V7M6.5 7l1 13h9l1-13",
    "undo": "M8.5 5 4.5 9l4 4M4.5 9H14a5 5 0 0 1 0 10h-3",
    "upload": "M12 15.5v-11M7.5 9 12 4.5 16.5 9M5 19.5h14",
    "user": "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM5 20c1-6.5 13-6.5 14 0",
    "video": "M3.5 6.5h12v11h-12zM15.5 10.5l5-3v9l-5-3",
    "zoom": f"{_LENS}M10.5 8v5M8 10.5h5",
}


def icon(name: str) -> str:
    """Decoration only: the control around it needs its own text or aria-label."""
    return format_html(
        '<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="{}"/></svg>',
        _PATHS[name],
    )


@register.tag("icon")
def _icon_tag(parser: Parser, token: Token) -> Node:
    """A name in quotes is drawn once, when the template is loaded. A grid has over a hundred."""
    _, argument = token.split_contents()
    name = parser.compile_filter(argument)
    if isinstance(name.var, str) and not name.filters:
        return TextNode(icon(name.var))
    return SimpleNode(icon, False, [name], {}, None)
