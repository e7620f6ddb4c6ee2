import re

from playwright.sync_api import expect

from tests.support.browser import sign_in
from tests.support.server import PASSWORD, free_port

NAMED = "all => all.map((each) => each.src || each.href)"


def test_a_page_names_every_module_that_it_needs_by_its_hash_under_a_prefix(page, studio):
    port = free_port()
    url = f"http://127.0.0.1:{port}/team"
    studio.run("adduser", "ada", "--password-stdin", stdin=PASSWORD)
    studio.serve("--sandbox", "--no-worker", port=port, STUDIO_PUBLIC_URL=url)
    sign_in(page, url, "ada")
    expect(page.locator("#prompt")).to_be_focused()
    for path in ("/", "/gallery", "/batches/new/"):
        assert page.goto(url + path).ok
        fetched = page.evaluate("() => performance.getEntriesByType('resource').map((r) => r.name)")
        modules = {each for each in fetched if "/static/js/" in each}
        named = page.locator("[type=module], [rel=modulepreload]").evaluate_all(NAMED)
        assert modules == set(named)
        assert all(re.fullmatch(rf"{url}/static/js/[\w-]+\.\w{{12}}\.js", each) for each in modules)
        assert page.evaluate("() => typeof studio") == "undefined"
