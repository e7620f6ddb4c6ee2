import gc
import os

import pytest

pytest_plugins = [
    "tests.support.database",
    "tests.support.selection",
    "tests.support.sandbox",
    "tests.support.server",
    "tests.support.browser",
    "tests.support.s3",
    "tests.support.team",
    "tests.support.admin",
    "tests.support.mail",
]

# At Python's defaults, a tenth of a run goes on collecting garbage.
gc.set_threshold(50_000, 10, 10)


def pytest_configure(config):
    from tests.support.server import SHARED_FOLDER, shared_folder

    if SHARED_FOLDER not in os.environ:
        os.environ[SHARED_FOLDER] = shared_folder()
    config.addinivalue_line("markers", "postgres: CI runs it on PostgreSQL too")
    config.addinivalue_line("markers", "slow: left out of `make quick`")


def pytest_collection_finish():
    gc.freeze()  # What is imported by now stays, so the collector need not walk it again.


@pytest.fixture(autouse=True)
def _no_catalogue_from_an_earlier_test():
    from generations.forms.catalogue import cached_for_period

    cached_for_period.cache_clear()
