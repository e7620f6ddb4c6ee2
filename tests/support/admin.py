"""The `site` fixture: a client signed in as an admin, which fills in forms as a browser would."""

import html
import re
from html.parser import HTMLParser

import pytest
from django.test import Client


class FormValues(HTMLParser):
    """What a browser would send for one form of a page, left as it is."""

    def __init__(self, page, form_id):
        super().__init__()
        self.values, self._form_id, self._inside, self._select = {}, form_id, False, None
        self.feed(page.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name, kind = attrs.get("name"), attrs.get("type")
        if tag == "form":
            self._inside = attrs.get("id") == self._form_id
        elif not self._inside:
            return
        elif tag == "select":
            self._select = None if "disabled" in attrs else name
        elif tag == "option" and self._select:
            if "selected" in attrs or self._select not in self.values:
                self.values[self._select] = attrs["value"]
        elif tag == "input" and kind == "checkbox":
            if "checked" in attrs:
                self.values[name] = "on"
        elif tag == "input" and name and kind != "submit":
            self.values[name] = attrs.get("value", "")


class Site(Client):
    def submit(self, page, form_id=None, **changes):
        """Send a page's form, or the form at an address. A change to None unticks a box."""
        page = self.get(page) if isinstance(page, str) else page
        values = FormValues(page, form_id).values | changes
        sent = {name: value for name, value in values.items() if value is not None}
        return self.post(page.request["PATH_INFO"], sent, follow=True)


def words(page):
    """A page's text, on one line."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


@pytest.fixture
def site(team):
    client = Site()
    client.force_login(team.admin)
    return client
