"""The `batches` fixture: a member at the batch pages, through the test client."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from generations.models import Batch


def words(response):
    """What a page says, without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def hidden(response, *names):
    """The values of a page's hidden fields."""
    pattern = 'name="{}" value="([^"]*)"'
    return {name: unescape(re.search(pattern.format(name), response.text)[1]) for name in names}


class Batches:
    def __init__(self, client):
        self.client = client

    def preview(self, *, model="pluragen/5", file=None, name="prompts.csv", **fields):
        """The source follows from what is given: `file`, `lines` or `prompt`."""
        source = "file" if file is not None else "list" if "lines" in fields else "prompt"
        data = {"model": model, "shown": model, "source": source, **fields}
        if file is not None:
            data["file"] = SimpleUploadedFile(name, file.encode() if type(file) is str else file)
        return self.client.post(reverse("batch_new"), data, follow=True)

    def start(self, page, **fields):
        data = hidden(page, "first", "stamp", "agreed") | fields
        url = page.context["appraisal"].preview.get_absolute_url()
        return self.client.post(url, data, follow=True)

    def run(self, **fields):
        page = self.start(self.preview(**fields))
        return Batch.objects.get(pk=page.context["tally"].batch.pk)

    def page(self, batch, **query):
        return self.client.get(batch.get_absolute_url(), query)

    def act(self, name, batch, **fields):
        return self.client.post(reverse(name, args=[batch.uid]), fields, follow=True)


@pytest.fixture
def batches(team, client):
    team.connect("pluragen")
    client.force_login(team.member)
    return Batches(client)
