"""From nothing to saved results. CI also runs this on an unpinned install on the newest Python."""

import hashlib
import os
import re
from functools import partial

import httpx

from tests.support.server import COMMAND, PASSWORD, Installation, free_port

INSTALLED = os.environ.get("STUDIO_TEST_COMMAND")
MODELS = {"image": "imaginer/gpt-image-2", "video": "flora/t2v-drift", "audio": "flora/t2a-chimes"}
SOUND_SECONDS = """
from generations.models import Blob
print(Blob.objects.get(media_type__startswith="audio").duration)
"""


def submit(browser, url, **fields):
    browser.get(url)
    return browser.post(url, data={"csrfmiddlewaretoken": browser.cookies["csrftoken"], **fields})


def generate(api, server):
    """The saved output of each kind."""
    made = {
        kind: api.post("/api/v1/generations", json={"model": model, "prompt": "A fox in snow"})
        for kind, model in MODELS.items()
    }

    def output(answer):
        assert answer.status_code == 202, answer.text
        generation = api.get(f"/api/v1/generations/{answer.json()['id']}").json()
        assert generation["error"] is None
        return generation["status"] == "succeeded" and generation["outputs"][0]

    return {
        kind: server.wait_until(partial(output, answer), f"the {kind}")
        for kind, answer in made.items()
    }


def test_a_new_installation_makes_a_picture_a_video_and_a_sound_and_keeps_them(tmp_path):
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
        outputs = generate(browser, server)
        # A result is kept even when its decoder fails, so only these show that each one works.
        assert outputs["image"]["width"]
        assert outputs["video"]["width"]
        assert float(studio.python(SOUND_SECONDS)) > 0
        assert server.stop() == 0

        server = studio.serve("--no-worker", port=port)
        for kind, output in outputs.items():
            file = browser.get(output["url"])
            assert file.headers["Content-Type"].startswith(kind)
            assert hashlib.sha256(file.content).hexdigest() == output["sha256"]
        assert "A fox in snow" in browser.get("/gallery").text
        assert "/join/" not in server.output
