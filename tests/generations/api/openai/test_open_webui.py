"""What Open WebUI sends and can take, by its source."""

import json
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from providers.models import Alias, ProviderModel
from studio.tokens.models import Token
from tests.support.api import Script, error_of

GENERATE = "/v1/images/generations"
AIOHTTP = {"User-Agent": "Python/3.11 aiohttp/3.13.2"}


@pytest.fixture
def gpt_image(team):
    team.connect("pluragen")
    (model,) = (row for row in ProviderModel.objects.all() if row.slug == "pluragen/20")
    Alias.objects.create(name="gpt-image-1", model=model)
    return {"model": "gpt-image-1", "prompt": "A fox"}


def test_only_a_call_like_open_webuis_goes_without_a_link(tool, gpt_image):
    def given(headers, **fields):
        reply = tool.send(GENERATE, gpt_image | fields, **headers)
        return {"url", "b64_json"} & set(json.loads(reply.getvalue())["data"][0])

    assert given(AIOHTTP) == {"b64_json"}
    assert given(AIOHTTP, response_format="url") == {"url"}
    assert given(AIOHTTP, model="pluragen/20") == {"url", "b64_json"}
    assert given({"User-Agent": "OpenAI/Python 2.8.0"}) == {"url", "b64_json"}


def test_the_base_url_may_end_in_a_slash(tool, gpt_image):
    assert tool.get("/v1//models").json() == tool.get("/v1/models").json()
    assert b"b64_json" in tool.send("/v1//images/generations", gpt_image).getvalue()


def page_of(team, token):
    client = Client()
    client.force_login(team.member)
    return client.get(reverse("token", args=[token.pk])).text


def test_a_refusal_is_logged_and_the_last_is_on_its_tokens_page(team, script, caplog):
    other = Script(team.member)
    quiet, own = Token.objects.all()
    error_of(script.send(GENERATE, {"model": "first", "prompt": "A fox"}), 404)
    error_of(script.send(GENERATE, {"model": "<b>second", "prompt": "A fox"}), 404)
    assert all(word in caplog.text for word in ("first", "<b>second", own.label, GENERATE))
    assert script.token not in caplog.text
    page = page_of(team, own)
    assert ("&lt;b&gt;second" in page, "<b>second" in page) == (True, False)
    other.get("/v1/models/none", **{"waitress.client_disconnected": lambda: True})
    assert "Last refusal" not in page_of(team, quiet)

    error_of(other.get("/v1/v1/models"), 404)
    assert "no endpoint /v1/v1/models" in page_of(team, quiet)
    Token.objects.update(expires_on=timezone.now().date() - timedelta(days=2))
    error_of(other.get("/v1/models"), 401)
    assert "This token is not valid" in page_of(team, quiet)


@pytest.mark.parametrize("stream", [False, True])
def test_work_that_gives_no_image_is_a_refusal_too(team, sandbox, tool, gpt_image, stream):
    sandbox.script("submit", "fail")
    tool.send(GENERATE, gpt_image | {"stream": stream}).getvalue()
    assert "See /api/v1/generations/" in page_of(team, Token.objects.get())
