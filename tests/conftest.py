import gc
import os

import pytest

pytest_plugins = [
    "tests.support.database",
    "tests.support.selection",
    "tests.support.changes",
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
    config.addinivalue_line("markers", "slow: in `make quick` only when its file has changed")


def pytest_collection_finish():
    gc.freeze()  # What is imported by now stays, so the collector need not walk it again.


@pytest.fixture(autouse=True)
def _a_shared_catalogue_for_each_test(monkeypatch):
    """It does not grow old during one, which would change a count of queries now and then."""
    from generations.lifecycle import catalogue

    monkeypatch.setattr(catalogue, "RECENT_SECONDS", float("inf"))
    catalogue.cached_for_period.cache_clear()
