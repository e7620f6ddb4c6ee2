"""Which tests run in `make quick`, which run again on PostgreSQL, and in what order."""

import os
from collections import Counter

import pytest

# Locks, raw SQL, search, money, migrations, and text or sums that the databases treat differently.
# A test elsewhere joins them with `pytest.mark.postgres`, or by committing its transactions.
POSTGRES = (
    "tests/generations/admin/test_dashboard.py",
    "tests/generations/admin/test_ledger.py",
    "tests/generations/admin/test_site.py",
    "tests/generations/api/test_errors.py",
    "tests/generations/batches/test_running.py",
    "tests/generations/comparisons/test_model_stats.py",
    "tests/generations/gallery/test_every_route.py",
    "tests/generations/gallery/test_trash.py",
    "tests/generations/lifecycle/",
    "tests/generations/money/",
    "tests/generations/reports/",
    "tests/generations/search/",
    "tests/generations/worker/test_full_disk.py",
    "tests/generations/worker/test_scheduling.py",
    "tests/providers/test_catalogue.py",
    "tests/released/test_upgrade.py",
    "tests/studio/backup/",
    "tests/studio/test_commands.py",
    "tests/studio/test_doctor.py",
    "tests/studio/test_metrics.py",
    "tests/test_crashes.py",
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
# `--quick` does not even import these: they start processes, load large clients or are exhaustive.
SLOW = (
    *LONG,
    "tests/generations/api/mcp/test_client.py",
    "tests/generations/api/openai/test_client.py",
    "tests/generations/api/openai/test_tools.py",
    "tests/generations/assets/test_bucket.py",
    "tests/generations/gallery/test_every_route.py",
    "tests/generations/money/test_any_history.py",
    "tests/generations/worker/test_every_model.py",
    "tests/providers/adapters/test_in_sandbox.py",
    "tests/providers/sandbox/",
    "tests/released/test_upgrade.py",
    "tests/studio/accounts/test_single_sign_on.py",
    "tests/studio/backup/",
    "tests/studio/test_commands.py",
    "tests/studio/test_developing.py",
    "tests/studio/test_webhooks.py",
    "tests/studio/serving/test_slow_clients.py",
)
SLOW_FIXTURES = {"browser", "live_server", "s3_server", "shared_site", "studio"}
# For each file. All the tests that use the database would take minutes on two cores.
QUICK_WITH_DATABASE = 2


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help="Run a sample of each file, with no browser or server.",
    )


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.is_relative_to(config.rootpath):
        path = collection_path.relative_to(config.rootpath)
        return f"{path}/".startswith(SLOW) or None
    return None


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if _depends_on_the_database(item):
            item.add_marker("postgres")
        # Tests that share a server stay in one of xdist's processes.
        shared = "shared_site" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("site" if shared else item.nodeid.split("::")[0]))
    yield
    if config.getoption("quick"):
        kept = dict.fromkeys(_quick(items))
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = kept
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: not item.nodeid.startswith(LONG))


def _quick(items):
    first_cases, with_database = {}, Counter()
    for item in items:
        if not (SLOW_FIXTURES & set(item.fixturenames) or item.get_closest_marker("slow")):
            first_cases.setdefault((item.parent, item.originalname), item)
    for item in first_cases.values():
        if {"db", "transactional_db"} & set(item.fixturenames) or item.get_closest_marker(
            "django_db"
        ):
            with_database[item.path] += 1
            if with_database[item.path] > QUICK_WITH_DATABASE:
                continue
        yield item


def _depends_on_the_database(item):
    if item.get_closest_marker("any_database"):
        return False
    # These two commit only so that a server's threads see the rows.
    for_a_server = {"live_server", "tool"} & set(item.fixturenames)
    marker = item.get_closest_marker("django_db")
    commits = "transactional_db" in item.fixturenames or (
        marker and marker.kwargs.get("transaction")
    )
    return item.nodeid.startswith(POSTGRES) or (commits and not for_a_server)
