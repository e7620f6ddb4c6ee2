"""The short cuts that the suite takes give what the long way gives."""

import subprocess
from pathlib import Path

import pytest

from providers.models import Credential, Offering, ProviderModel
from providers.registry import ADAPTERS
from tests.support import changes
from tests.support.catalogues import Catalogues
from tests.support.team import Team


def connected(account, catalogues, **fields):
    """Every row, without what differs between any two connections."""
    Team(account, catalogues).connect(*ADAPTERS, **fields)
    credentials = list(Credential.objects.values())
    for row, credential in zip(credentials, Credential.objects.all(), strict=True):
        assert credential.read_secrets() == {"key": account.key}
        assert row.pop("key_ending") == account.key[-4:]
        assert all(row.pop(name) for name in ("id", "secrets", "created_at", "catalogue_at"))
    models = [row | {"id": 0} for row in ProviderModel.objects.order_by("pk").values()]
    offerings = Offering.objects.values_list("model__slug", "credential__provider", "described")
    rows = credentials, models, list(offerings.order_by("model__slug"))
    Credential.objects.all().delete()
    ProviderModel.objects.all().delete()
    return rows


@pytest.mark.postgres
def test_a_copied_catalogue_has_the_rows_of_a_fetched_one(db, sandbox):
    catalogues, later = Catalogues(), sandbox.another()
    connected(sandbox, catalogues)

    copied = connected(later, catalogues, enabled=False, priority=3)

    assert later.requests() == []
    assert copied == connected(later, None, enabled=False, priority=3)


def test_a_sandbox_that_answers_differently_is_asked(db, sandbox):
    catalogues, later = Catalogues(), sandbox.another()
    Team(sandbox, catalogues).connect("pluragen")
    Credential.objects.all().delete()
    ProviderModel.objects.all().delete()

    later.configure(hide_models=[20])
    Team(later, catalogues).connect("pluragen")

    assert ProviderModel.objects.exists()
    assert not ProviderModel.objects.filter(slug="pluragen/20").exists()


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_a_change_is_what_the_branch_committed_edited_or_added(tmp_path):
    def git(*arguments):
        who = ["-c", "user.name=Ada", "-c", "user.email=ada@example.com"]
        subprocess.run(["git", *who, *arguments], cwd=tmp_path, check=True, capture_output=True)

    def commit(*names):
        write(tmp_path, {name: name for name in names})
        git("add", "--all")
        git("commit", "--no-gpg-sign", "--message", "A step")

    git("init", "--initial-branch", "main")
    commit("same.py", "edited.py")
    git("branch", "work")
    commit("only_on_main.py")
    git("switch", "work")
    commit("committed.py")
    write(tmp_path, {"edited.py": "", "tests/test_café.py": ""})

    uncommitted = [Path("edited.py"), Path("tests/test_café.py")]
    assert changes.changed_files(tmp_path) == [Path("committed.py"), *uncommitted]
    assert changes.changed_files(tmp_path, "HEAD") == uncommitted
    with pytest.raises(pytest.UsageError, match="nowhere"):
        changes.changed_files(tmp_path, "nowhere")


def test_each_kind_of_file_chooses_its_tests(tmp_path):
    write(
        tmp_path,
        {
            "tests/app/money/test_sums.py": "",
            "tests/app/web/test_pages.py": "from app.money import ledger",
            "tests/app/test_manual.py": "def test_it(team): open('api.md')",
            "tests/browser/test_grid.py": "from app.money import budgets  # not the ledger",
            "tests/test_docs.py": "",
        },
    )
    expected = {
        "tests/app/money/test_sums.py": "sums",
        "tests/app/test_deleted.py": "",
        "app/money/ledger.py": "pages sums",
        "app/money/views/new.py": "sums",
        "tests/support/team.py": "manual",
        "tests/app/conftest.py": "manual pages sums",
        "templates/money/page.html": "sums",
        "templates/base.html": "pages",
        "static/js/grid.js": "grid",
        "docs/api.md": "docs manual",
        "Dockerfile": "",
    }

    chosen = changes.bearing_on(tmp_path, map(Path, expected))

    assert {
        str(path): " ".join(sorted(test.stem.removeprefix("test_") for test in tests))
        for path, tests in chosen.items()
    } == expected
