"""Loading the modules in `static/js`."""

import re
from functools import cache
from pathlib import Path

from django import template
from django.conf import settings
from django.contrib.staticfiles import finders
from django.templatetags.static import static
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

register = template.Library()

_IMPORT = re.compile(r'^import (?:[^;]* from )?"\./([\w-]+)\.js";', re.MULTILINE)


@register.simple_tag
def scripts(*names: str) -> SafeString:
    """Runs these in order, and names all that they import, so that a browser fetches it at once."""
    # A developer's files change while the server runs.
    imported = (_imported.__wrapped__ if settings.DEBUG else _imported)(names)
    run = format_html_join("", '<script type="module" src="{}"></script>', _urls(names))
    return run + format_html_join("", '<link rel="modulepreload" href="{}">', _urls(imported))


def _urls(names: tuple[str, ...]) -> list[tuple[str]]:
    return [(static(f"js/{name}.js"),) for name in names]


@cache
def _imported(names: tuple[str, ...]) -> tuple[str, ...]:
    found = list(names)
    for name in found:
        source = Path(str(finders.find(f"js/{name}.js"))).read_text(encoding="utf-8")
        found += [each for each in _IMPORT.findall(source) if each not in found]
    return tuple(found[len(names) :])
