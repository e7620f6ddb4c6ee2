"""The composer as a member uses it: through the forms that its pages really hold."""

import re
from html.parser import HTMLParser

from generations.models import Generation

HTMX = {"HX-Request": "true"}


class _Forms(HTMLParser):
    """What a browser would send for each form, by the text of its buttons."""

    def __init__(self, html):
        super().__init__()
        self.forms = []
        self._fields = self._text = self._select = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._fields = {}
            self.forms.append([attrs.get("action"), self._fields, ""])
        elif self._fields is None:
            return
        elif tag == "input" and "name" in attrs and attrs.get("type") != "file":
            if attrs.get("type") not in ("radio", "checkbox") or "checked" in attrs:
                self._fields.setdefault(attrs["name"], []).append(attrs.get("value", "on"))
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option" and "selected" in attrs:
            self._fields.setdefault(self._select, []).append(attrs["value"])
        elif tag == "textarea":
            self._text = attrs["name"]

    def handle_data(self, data):
        if self._text:
            self._fields[self._text] = [data.removeprefix("\n")]
        elif self._fields is not None:
            self.forms[-1][2] += data

    def handle_endtag(self, tag):
        self._text = None
        if tag == "form":
            self._fields = None


def form_in(response, button="Generate"):
    """The address and the fields of the first form that shows these words."""
    return next(
        (url, fields) for url, fields, text in _Forms(response.text).forms if button in text
    )


def press(client, response, button, **extra):
    url, fields = form_in(response, button)
    return client.post(url, fields, **extra)


def tile_menu(client):
    """What opens from the first tile of the home page."""
    address = re.search(r'hx-get="([^"]*/offers[^"]*)"', client.get("/").text)[1]
    return client.get(address, headers=HTMX)


class Composer:
    """`fields` follows the form as the server draws it again."""

    def __init__(self, client, model="", **query):
        self.client = client
        self._show(client.get("/", {"model": model, **query} if model else query))

    def set(self, options=(), **fields):
        changes = fields | {f"option.{key}": value for key, value in dict(options).items()}
        self.fields |= {name: v if isinstance(v, list) else [v] for name, v in changes.items()}
        return self

    def attach(self, key, *assets):
        return self.set(**{f"input.{key}": [asset.uid for asset in assets]})

    def change(self, **fields):
        return self._show(self.client.post("/compose/change", self.fields | fields, headers=HTMX))

    def quote(self):
        """As on the page, the price that comes back is the one that the form then carries."""
        quote = self.client.post("/compose/draft", self.fields, headers=HTMX).text
        self.fields |= _Forms(f"<form>{quote}</form>").forms[0][1]
        return quote

    def send(self, **fields):
        """Gives the member's newest generation; or None, with the errors on `page`."""
        response = self.client.post("/", self.fields | fields)
        if response.status_code == 302:
            return Generation.objects.latest("id")
        self._show(response)
        return None

    def _show(self, response):
        self.page, self.fields = response.text, form_in(response)[1]
        return self
