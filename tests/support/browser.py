"""Playwright on the Chromium or Chrome that is installed.

    def test_in_this_process(page, live_server, member):
        sign_in_as(page, live_server.url, member)
        page.goto(live_server.url)

    def test_against_real_processes(page, studio):
        studio.run("adduser", "ada", "--password-stdin", stdin=PASSWORD)
        sign_in(page, studio.serve("--sandbox").url, "ada")

A test fails if its page logs an error, breaks the CSP or asks another host for anything. One that
provokes an error says so first: `page.watch.allow("status of 404")`. `new_page(**options)` opens
another visitor's page, with Playwright's context options (viewport, color_scheme, timezone_id).
"""

import os
import re
import shutil
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest import mock
from urllib.parse import urlsplit

import pytest

from tests.support.server import PASSWORD

DESKTOP = {"width": 1360, "height": 900}
PHONE = {"width": 375, "height": 740}
PATIENCE_MS = 60_000
NO_BROWSER = (
    "No Chromium or Chrome is installed. Install one, or set STUDIO_TEST_BROWSER to its path."
)
BROWSERS = (
    "chromium-headless-shell",  # The same engine without its window, and a good deal quicker.
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
)


def find_browser():
    names = (os.environ.get("STUDIO_TEST_BROWSER", ""), *BROWSERS)
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launch():
    """The browser, for scripts as well as fixtures."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    # Playwright's event loop makes Django take this thread for an asynchronous one.
    with (
        mock.patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="1"),
        sync_playwright() as playwright,
    ):
        yield playwright.chromium.launch(
            executable_path=find_browser(), args=["--disable-gpu", "--disable-quic"]
        )


class Watch:
    """Collects what a page should never do."""

    def __init__(self, context):
        self._seen = []
        self._allowed = []
        context.on("console", self._on_console)
        context.on("weberror", lambda event: self._seen.append(f"Uncaught: {event.error}"))
        context.on("request", self._on_request)

    def allow(self, pattern):
        self._allowed.append(pattern)

    @property
    def problems(self):
        return [
            problem
            for problem in self._seen
            if not any(re.search(pattern, problem) for pattern in self._allowed)
        ]

    def _on_console(self, message):
        # Chromium reports CSP violations and failed loads as console errors.
        if message.type == "error":
            self._seen.append(f"{message.text} ({message.location['url']})")

    def _on_request(self, request):
        url = urlsplit(request.url)
        if url.scheme in ("http", "https") and url.hostname not in ("localhost", "127.0.0.1"):
            self._seen.append(f"Asked another host for {request.url}")


def open_page(browser, **options):
    context = browser.new_context(**{"viewport": DESKTOP, "locale": "en-GB", **options})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.watch = Watch(context)
    return page


def sign_in(page, url, username, password=PASSWORD):
    """Through the form, on any server."""
    page.goto(f"{url}/login/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password", exact=True).fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(lambda address: "/login/" not in address)


def sign_in_as(page, url, member):
    """Without the form, on `live_server`."""
    from django.test import Client

    client = Client()
    client.force_login(member)
    session = client.cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": str(url)}])


def open_menu(tile):
    """Of a tile on the home page."""
    tile.hover()
    tile.get_by_label("More actions").click()


_running = ExitStack()


@cache
def _shared_browser():
    _running.callback(_shared_browser.cache_clear)
    return _running.enter_context(launch())


@pytest.fixture
def browser():
    """One for all the browser tests in a row."""
    if not find_browser():
        pytest.skip(NO_BROWSER)
    return _shared_browser()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(nextitem):
    """While Playwright runs, no other test could use asyncio."""
    try:
        return (yield)
    finally:
        if "browser" not in getattr(nextitem, "fixturenames", ()):
            _running.close()


@pytest.fixture
def new_page(browser, request):
    if "live_server" in request.fixturenames:
        # Set up first, so that pages have stopped polling before the database is emptied.
        request.getfixturevalue("transactional_db")
    pages = []

    def new(**options):
        pages.append(open_page(browser, **options))
        return pages[-1]

    yield new
    problems = [problem for page in pages for problem in page.watch.problems]
    for page in pages:
        page.context.close()
    assert problems == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip in CI: {report.longrepr}"
    return report
