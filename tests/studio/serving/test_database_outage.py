from contextlib import closing

import pytest

from tests.support.api import Site
from tests.support.server import POSTGRES_URL, wait_until

pytestmark = [pytest.mark.postgres, pytest.mark.skipif(not POSTGRES_URL, reason="Needs PostgreSQL")]


def test_every_way_in_says_when_to_come_back_and_the_work_carries_on(studio, sandbox):
    from tests.support.relay import Relay

    with closing(Relay(studio.env["STUDIO_DATABASE_URL"])) as relay:
        studio.env["STUDIO_DATABASE_URL"] = relay.url
        site = Site(studio, sandbox)
        http, fox = site.http, {"model": "pluragen/20", "prompt": "A fox"}
        relay.close()
        session = {"Cookie": f"sessionid={'a' * 32}"}
        page, poll, api, openai, mcp, _ = answers = [
            http.get("/", headers=session),
            http.get("/cards", headers=session | {"HX-Request": "true"}),
            http.post("/api/v1/generations", json=fox),
            http.post("/v1/images/generations", json=fox),
            http.post("/mcp", json={}),
            http.get("/healthz"),
        ]
        assert {(each.status_code, each.headers["Retry-After"]) for each in answers} == {(503, "5")}
        assert "<html" in page.text
        assert poll.text == api.json()["error"]["message"]
        assert poll.text in page.text
        assert openai.json()["error"]["type"] == "server_error"
        codes = [api.json()["error"], openai.json()["error"], mcp.json()["error"]["data"]]
        assert {each["code"] for each in codes} == {"database_unavailable"}

        relay.open()
        site.server.wait_until_healthy()
        http.post("/api/v1/generations", json=fox).raise_for_status()
        wait_until(lambda: site.generations("A fox")[0]["status"] == "succeeded", "the picture")
        assert len(sandbox.jobs()) == 1
        assert "The database cannot be reached" in site.server.output
