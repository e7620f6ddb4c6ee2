"""From nothing to a saved picture. CI runs this on the installed wheel too."""

import hashlib
import os
import re

import httpx

from tests.support.server import COMMAND, PASSWORD, Installation, free_port

INSTALLED = os.environ.get("STUDIO_TEST_COMMAND")


def submit(browser, url, **fields):
    browser.get(url)
    return browser.post(url, data={"csrfmiddlewaretoken": browser.cookies["csrftoken"], **fields})


def generate(api, server):
    request = {"model": "imaginer/gpt-image-2", "prompt": "A fox in snow"}
    made = api.post("/api/v1/generations", json=request)
    assert made.status_code == 202, made.text

    def outputs():
        generation = api.get(f"/api/v1/generations/{made.json()['id']}").json()
        assert generation["error"] is None
        return generation["status"] == "succeeded" and generation["outputs"]

    return server.wait_until(outputs, "the picture")[0]


def test_a_new_installation_makes_a_picture_and_keeps_it(tmp_path):
    command = [INSTALLED] if INSTALLED else COMMAND
    with (
        # With the queue in the database, whichever that is.
        Installation(tmp_path, fresh=True, command=command, STUDIO_REDIS_URL="") as studio,
        httpx.Client(follow_redirects=True, timeout=60) as browser,
    ):
        port = free_port()
        server = studio.serve("--sandbox", port=port)
        browser.base_url = server.url
        link = server.first_admin_link
        home = submit(browser, link, username="ada", password1=PASSWORD, password2=PASSWORD)
        assert (home.status_code, home.url.path) == (200, "/")
        for page in (home, browser.get("/admin/")):
            paths = re.findall(r'"(/static/[^"]+)"', page.text)
            assert {browser.get(path).status_code for path in paths} == {200}

        browser.headers["Authorization"] = f"Bearer {studio.run('addtoken', 'ada').stdout.strip()}"
        picture = generate(browser, server)
        assert server.stop() == 0

        server = studio.serve("--no-worker", port=port)
        assert hashlib.sha256(browser.get(picture["url"]).content).hexdigest() == picture["sha256"]
        assert "A fox in snow" in browser.get("/gallery").text
        assert "/join/" not in server.output
