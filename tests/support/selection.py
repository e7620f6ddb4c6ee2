"""Which tests run again on PostgreSQL, and in what order they all run."""

import os

import pytest

# Row locks, sums, raw SQL and migrations. Of each test here that uses the database, the first case
# runs on PostgreSQL: the others send the same statements. `pytest.mark.postgres` takes every case.
POSTGRES = (
    "tests/generations/admin/test_dashboard.py",
    "tests/generations/admin/test_ledger.py",
    "tests/generations/batches/test_running.py",
    "tests/generations/lifecycle/",
    "tests/generations/money/",
    "tests/generations/reports/",
    "tests/generations/search/",
    "tests/released/test_upgrade.py",
    "tests/studio/backup/",
)
# These run real processes for a long time, so they start first and no core idles at the end.
LONG = (
    "tests/test_crashes.py",
    "tests/browser/",
    "tests/studio/accounts/test_in_a_browser.py",
    "tests/generations/api/test_documentation.py",
    "tests/studio/backup/test_round_trip.py",
    "tests/studio/test_main_job.py",
    "tests/studio/serving/test_serve.py",
    "tests/studio/web/test_nginx.py",
)


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    first_cases = {}
    for item in items:
        is_first = first_cases.setdefault((item.parent, item.originalname), item) is item
        if _depends_on_the_database(item, is_first):
            item.add_marker("postgres")
        # Tests that share a server stay in one of xdist's processes.
        shared = "shared_site" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("site" if shared else item.nodeid.split("::")[0]))
    yield
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: not item.nodeid.startswith(LONG))


def _depends_on_the_database(item, is_first_case):
    if item.get_closest_marker("any_database"):
        return False
    fixtures, marker = set(item.fixturenames), item.get_closest_marker("django_db")
    commits = "transactional_db" in fixtures or (marker and marker.kwargs.get("transaction"))
    # These two commit only so that a server's threads see the rows.
    if commits and not fixtures & {"live_server", "tool"}:
        return True
    if not item.nodeid.startswith(POSTGRES):
        return False
    if commits or marker or "db" in fixtures:
        return is_first_case
    return "studio" in fixtures or hasattr(item.module, "Installation")
