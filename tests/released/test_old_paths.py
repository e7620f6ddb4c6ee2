"""Old import paths warn and work, and so do the names that a release left in its data."""

import json
import pydoc
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import pytest
from django.db.migrations.loader import MigrationLoader

from generations.api import errors
from generations.batches import query
from generations.worker import chores, pump
from providers.moved import MOVED

HERE = Path(__file__).parent


@pytest.fixture
def run(monkeypatch):
    """Runs a program that is the first to import the old modules, and gives its names."""
    for old in MOVED:
        monkeypatch.delitem(sys.modules, old, raising=False)

    def execute(code):
        exec(compile(code, "program.py", "exec"), names := {"__name__": "__main__"})
        return names

    return execute


@pytest.mark.parametrize(
    "code",
    [
        "from generations.api.refusals import Refusal",
        "from generations.api.refusals import *",
        "import generations.api.refusals as old; Refusal = old.Refusal",
    ],
)
def test_an_old_module_warns_its_importer_and_gives_todays_names(run, code):
    with pytest.warns(
        DeprecationWarning, match="refusals.* has moved to generations.api.errors"
    ) as w:
        assert run(code)["Refusal"] is errors.APIError
    assert {warning.filename for warning in w} == {"program.py"}


@pytest.mark.parametrize("imported", ["Tally", "*"])
def test_an_old_name_in_a_module_that_stayed_warns_and_works(run, imported):
    with pytest.warns(DeprecationWarning, match=r"query\.Tally has moved|tall\w+ has moved"):
        names = run(f"from generations.batches.query import {imported}")
    assert names["Tally"] is query.StatusCounts


def test_todays_paths_do_not_warn_and_unknown_names_still_fail(run):
    with warnings.catch_warnings(action="error"):
        run("from generations.batches.query import StatusCounts")
        with pytest.raises(ImportError, match="Nonsense"):
            run("from generations.batches.query import Nonsense")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_patching_an_old_path_patches_todays_and_is_undone():
    real = errors.APIError
    with mock.patch("generations.api.refusals.Refusal", "patched"):
        assert errors.APIError == "patched"
    assert errors.APIError is real


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_line_of_the_table_leads_to_its_new_place():
    import_module("studio.urls")
    for old, new in MOVED.items():
        if "." in old.partition(":")[2]:
            assert isinstance(resolve_name(old), property), old
            assert callable(resolve_name(new)), old
        elif ":" in old:
            assert resolve_name(old) is resolve_name(new), old
        else:
            assert set(dir(import_module(old))) >= set(dir(import_module(new))), old


@pytest.mark.slow
def test_old_paths_need_no_django_set_up_and_warn_by_default():
    code = """
from generations.batches.charsets import *
from generations.batches import delimited
from django.conf import settings
assert not settings.configured
"""
    done = subprocess.run([sys.executable, "-I", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "<string>:2: DeprecationWarning: generations.batches.charsets has moved" in done.stderr
    assert "<string>:3: DeprecationWarning: generations.batches.delimited has moved" in done.stderr


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_task_that_a_release_left_in_the_queue_is_found():
    assert pydoc.locate("generations.worker.pump.pump") is pump.pump  # As Django-Q finds it.


def test_chores_keep_the_names_under_which_their_due_times_are_stored():
    released = {"read_balances", "send_warnings", "refresh_catalogues", "sweep", "sweep_previews"}
    assert released <= {chore.__name__ for chore in chores.CHORES}


def test_every_released_migration_loads_under_its_name():
    """Loading one resolves each field, default and validator that it names by its path."""
    on_disk = MigrationLoader(None).disk_migrations
    recordings = [json.loads(path.read_text()) for path in HERE.glob("*.json")]
    released = {tuple(each) for recording in recordings for each in recording["migrations"]}
    assert ("generations", "0001_initial") in released
    assert released <= on_disk.keys()
