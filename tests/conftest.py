import os

import pytest

pytest_plugins = [
    "tests.support.sandbox",
    "tests.support.server",
    "tests.support.browser",
    "tests.support.s3",
    "tests.support.team",
    "tests.support.admin",
    "tests.support.mail",
]

# What these test is the same on any database, so CI's second run leaves them out.
ANY_DATABASE = (
    "tests/browser/",
    "tests/generations/api/test_documentation.py",
    "tests/generations/api/test_openai_client.py",
    "tests/generations/api/test_openai_translation.py",
    "tests/generations/composer/test_remix.py",
    "tests/generations/media/",
    "tests/generations/worker/test_every_model.py",
    "tests/providers/adapters/",
    "tests/providers/http/",
    "tests/providers/sandbox/",
    "tests/providers/test_options.py",
    "tests/studio/accounts/test_in_a_browser.py",
    "tests/studio/accounts/test_single_sign_on.py",
    "tests/studio/test_serve.py",
    "tests/studio/test_settings.py",
    "tests/studio/web/",
)
# These run real processes for a long time, so they start first and no core idles at the end.
LONG = (
    "tests/test_crashes.py",
    "tests/browser/",
    "tests/generations/api/test_documentation.py",
    "tests/studio/backup/test_round_trip.py",
    "tests/studio/test_main_job.py",
    "tests/studio/test_serve.py",
    "tests/studio/web/test_nginx.py",
)


def pytest_configure():
    from tests.support.server import SHARED_FOLDER, shared_folder

    if SHARED_FOLDER not in os.environ:
        os.environ[SHARED_FOLDER] = shared_folder()


@pytest.fixture(autouse=True)
def _no_catalogue_from_an_earlier_test():
    from generations.forms.catalogue import cached_for_period

    cached_for_period.cache_clear()


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(ANY_DATABASE):
            item.add_marker("any_database")
        # Tests that share a server or a browser stay in one of xdist's processes.
        shared = "shared_site" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("site" if shared else item.nodeid.split("::")[0]))
    yield
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: not item.nodeid.startswith(LONG))
