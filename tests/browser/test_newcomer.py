import hashlib
import re
from urllib.parse import urlsplit

import httpx
from playwright.sync_api import expect

from providers.sandbox import KEY
from tests.support.sandbox import SandboxHandle
from tests.support.server import PASSWORD

PROMPT = "A lighthouse on a cliff at dusk"


def test_a_newcomer_makes_a_picture_that_outlives_its_link_and_the_server(page, studio):
    server = studio.serve("--sandbox")
    page.goto(server.first_admin_link)
    page.get_by_label("Username").fill("ada")
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()

    page.get_by_role("textbox", name="Prompt", exact=True).fill(PROMPT)
    page.get_by_role("button", name="Generate").click()
    card = page.get_by_role("article")
    expect(card.get_by_role("progressbar")).to_be_visible()
    expect(card.get_by_role("img", name=PROMPT)).to_be_visible()
    expect(card).to_contain_text("Sandbox")

    uid, link = studio.python(
        "from generations.models import Asset; a = Asset.objects.get(); print(a.uid, a.source_url)"
    ).split()
    delivered = hashlib.sha256(httpx.get(link).content).hexdigest()
    SandboxHandle(f"http://{urlsplit(link).netloc}", KEY).expire_links()
    assert httpx.get(link).is_error

    server.stop()
    studio.serve("--sandbox", port=urlsplit(server.url).port)
    page.get_by_role("link", name="Gallery", exact=True).click()
    page.wait_for_url(re.compile("/gallery"))
    picture = page.get_by_role("img", name=PROMPT)
    expect(picture).not_to_have_js_property("naturalWidth", 0)
    kept = page.request.get(f"{server.url}/files/{uid}").body()
    assert hashlib.sha256(kept).hexdigest() == delivered
