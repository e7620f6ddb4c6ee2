import io
import sqlite3
import stat
from contextlib import closing
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from studio.accounts.models import Member
from tests.support.server import Installation, free_port

ON_SQLITE = {"STUDIO_DATABASE_URL": ""}


def refusal(done):
    """The one line that a failed command printed."""
    assert done.returncode != 0
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    return line


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.mark.postgres
def test_commands_started_together_share_one_private_data_folder(tmp_path):
    with Installation(tmp_path, fresh=True) as studio:
        code = "from django.conf import settings as s; print(s.SECRET_KEY, list(s.ENCRYPTION_KEYS))"
        started = [studio.start("shell", "--no-imports", "-c", code) for _ in range(2)]
        assert [command.process.wait() for command in started] == [0, 0]

        secret, key = (studio.data_dir / name for name in ("secret.key", "encryption.key"))
        keys = f"{secret.read_text().strip()} {key.read_text().split()}\n"
        assert [command.output for command in started] == [keys, keys]
        assert stat.S_IMODE(studio.data_dir.stat().st_mode) == 0o700
        assert not any(path.stat().st_mode & 0o077 for path in studio.data_dir.rglob("*"))


@pytest.mark.postgres
def test_a_backup_refuses_a_site_that_it_would_have_to_create(tmp_path):
    with Installation(tmp_path, fresh=True) as studio:
        line = refusal(studio.run("backup", "backup.tar", check=False))
        assert "There is no Studio database" in line
        assert "STUDIO_DATA_DIR" in line
        assert list(tmp_path.iterdir()) == []


def test_help_reads_the_env_file_and_writes_nothing(tmp_path):
    with Installation(tmp_path, fresh=True, **ON_SQLITE) as studio:
        (tmp_path / ".env").write_text("\ufeffSTUDIO_JOB_TIMEOUT=soon\r\n")
        assert "STUDIO_JOB_TIMEOUT must be" in refusal(studio.run("serve", check=False))
        assert "addcredential" in studio.run("--help", STUDIO_JOB_TIMEOUT="5").stdout
        assert not studio.data_dir.exists()


def test_sqlite_is_copied_before_an_upgrade_and_a_newer_database_is_refused(tmp_path):
    with Installation(tmp_path, **ON_SQLITE) as studio:
        database = studio.data_dir / "studio.sqlite3"
        sql(database, "DROP TABLE django_session")
        sql(database, "DELETE FROM django_migrations WHERE app = 'sessions'")
        studio.run("adduser", "ada")

        (copy,) = studio.data_dir.glob("before-*.sqlite3")
        sessions = "SELECT name FROM django_migrations WHERE app = 'sessions'"
        assert (sql(copy, sessions), sql(database, sessions)) == ([], [("0001_initial",)])
        assert sql(database, "PRAGMA journal_mode") == [("wal",)]

        sql(
            database,
            "INSERT INTO django_migrations VALUES (9999, 'accounts', '9999_x', '2040-01-01')",
        )
        assert "A newer Studio" in refusal(studio.run("adduser", "bo", check=False))


def test_an_unreachable_database_is_one_line_without_its_password(tmp_path):
    url = f"postgres://studio:hunter2@127.0.0.1:{free_port()}/studio"
    with Installation(tmp_path, fresh=True, STUDIO_DATABASE_URL=url) as studio:
        line = refusal(studio.run("adduser", "ada", check=False))
    assert "database cannot be used" in line
    assert "hunter2" not in line


@pytest.mark.django_db
@pytest.mark.postgres
def test_adduser_takes_a_role_a_budget_and_a_password(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(" spaces are kept \r\n"))
    call_command("adduser", "ada", "--admin", "--password-stdin", "--monthly-budget", "12.50")
    call_command("adduser", "robot")

    ada, robot = Member.objects.all()
    assert (ada.is_admin, ada.is_staff, ada.monthly_budget) == (True, True, Decimal("12.50"))
    assert ada.check_password(" spaces are kept ")
    assert (robot.role, robot.monthly_budget, robot.has_usable_password()) == (
        "member",
        None,
        False,
    )


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ADA"], "taken"),
        (["two words"], "valid username"),
        (["bo", "--password-stdin"], "No password"),
        *((["bo", f"--monthly-budget={bad}"], "budget") for bad in ("-1", "NaN", "1e99", "x", "")),
    ],
)
@pytest.mark.postgres
def test_adduser_names_what_is_wrong_and_adds_nobody(arguments, cause, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    Member.objects.create_user("ada")
    with pytest.raises(CommandError, match=cause):
        call_command("adduser", *arguments)
    assert Member.objects.count() == 1
