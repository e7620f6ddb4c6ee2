from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

import httpx
from playwright.sync_api import expect

from tests.support.crashes import set_up

SESSION = """
from django.contrib.auth import get_user_model
from django.test import Client
client = Client()
client.force_login(get_user_model().objects.get())
print(client.cookies["sessionid"].value)
"""
# Keeps the signal of the long poll that is out, if one is.
NOTE_LONG_POLL = """
const send = fetch;
fetch = (url, options) => {
  if (!String(url).includes("wait=")) return send(url, options);
  window.poll = options.signal;
  return send(url, options).finally(() => (window.poll = null));
};
window.hide = (hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
};
"""


def is_long_poll(request):
    return "/cards" in request.url and "wait=" in request.url


def test_long_polls_bring_pictures_to_every_open_page(page, studio, sandbox):
    set_up(studio, sandbox)
    sandbox.script("submit", "never_finish", times=-1)
    # A server stops its own worker first, and the last polls would hear of that.
    server = studio.serve("--no-worker")
    studio.worker()
    cookies = {"sessionid": studio.python(SESSION)}
    page.context.add_cookies(
        [{"name": "sessionid", "value": cookies["sessionid"], "url": server.url}]
    )
    page.add_init_script(NOTE_LONG_POLL)
    page.goto(f"{server.url}/?model=pluragen/20")

    def generate(prompt, live):
        page.locator("#prompt").fill(prompt)
        with page.expect_request(lambda r: is_long_poll(r) and r.url.count(".") == 3 + 2 * live):
            page.locator("#generate").click()

    generate("A fox", live=1)
    generate("A hare", live=2)
    expect(page.locator("[data-status=running]")).to_have_count(2)

    hidden = page.wait_for_function("() => window.poll && (hide(true), [poll.aborted])")
    assert hidden.json_value() == [True]
    with page.expect_request(is_long_poll):
        page.evaluate("() => hide(false)")

    gallery = page.context.new_page()
    with gallery.expect_request(is_long_poll):
        gallery.goto(f"{server.url}/gallery")
    gallery.locator(".tile-link").first.click()
    viewer = gallery.get_by_role("dialog")
    expect(viewer.get_by_role("progressbar")).to_be_visible()
    sandbox.finish()
    expect(page.locator("#grid img")).to_have_count(2)
    expect(gallery.locator("#grid img")).to_have_count(2)
    expect(viewer.get_by_role("img", name="A hare")).to_be_visible()
    gallery.close()

    # A proxy that loses patience is no outage.
    page.watch.allow("status of 504")
    page.route(lambda url: "wait=" in url, lambda route: route.fulfill(status=504), times=1)
    with page.expect_response(lambda reply: "/cards" in reply.url and not is_long_poll(reply)):
        generate("A crow", live=1)
    expect(page.locator("#offline")).to_be_hidden()

    # Stopping ends a long poll with an answer. Waitress would wait for it, and then cut it off.
    expect(page.locator("[data-status=running]")).to_have_count(1)
    live = page.locator("[data-live]").get_attribute("data-live")
    # Whatever the page has on its way then fails, such as the saving of its draft.
    page.watch.allow("net::ERR_|htmx:(sendError|afterRequest)")
    with ThreadPoolExecutor() as threads:
        ask = partial(httpx.get, f"{server.url}/cards", cookies=cookies, timeout=60)
        polls = [threads.submit(ask, params={"cards": live, "wait": 25}) for _ in range(4)]
        # One browser may have three, so an answer shows that the others are waiting.
        next(as_completed(polls))
        server.stop()
        assert {poll.result().status_code for poll in polls} == {204}
    expect(page.locator("#offline")).to_be_visible()
