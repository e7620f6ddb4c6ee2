import logging
import re
import runpy
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured

from studio.logs import LineFormatter

ROOT = Path(__file__).parents[2]


@pytest.fixture
def settings_with(monkeypatch):
    def load(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"STUDIO_{name}", value)
        return runpy.run_path(ROOT / "studio" / "settings.py")

    return load


def test_the_reference_names_exactly_the_variables_that_are_read():
    variable = re.compile(r"\bSTUDIO_[A-Z0-9_]*[A-Z]\b")
    packages = ("studio", "generations", "providers")
    source = "".join(path.read_text() for name in packages for path in (ROOT / name).rglob("*.py"))
    documented = variable.findall((ROOT / "docs" / "settings.md").read_text())
    assert set(documented) == set(variable.findall(source))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PUBLIC_URL", "studio.example.com"),
        ("PUBLIC_URL", "https://example.com:99999"),
        ("PUBLIC_URL", "https://example.com/?a=b"),
        ("DATABASE_URL", "mysql://user:hunter2@db/studio"),
        ("DATABASE_URL", "postgres://user:hunter2@db"),
        ("REDIS_URL", "localhost"),
        ("EMAIL_URL", "imap://user:hunter2@mail"),
        ("TIME_ZONE", "Mars/Olympus"),
        ("JOB_TIMEOUT", "0"),
        ("MAX_RESULT_MB", "lots"),
        ("LOG_LEVEL", "loud"),
        *(("PROVIDER_TIMEOUT", bad) for bad in ("soon", "0", "-1", "nan", "inf")),
        ("DEBUG", "maybe"),
        ("DATA_DIR", "~no-such-user/studio"),
        ("S3_BUCKET", "s3://studio-files"),
        ("EMAIL_FROM", "Studio studio@example.com"),
        ("OIDC_DOMAINS", "example.com example.org"),
        ("OIDC_ROLE", "admin"),
        ("CORS_ORIGINS", "*"),
        ("STOP_GRACE", "-1"),
        ("WORKER_START", "thread"),
        ("API_RATE_LIMIT", "1.5"),
        ("OIDC_ISSUER", "https://accounts.example.com"),
    ],
)
def test_a_bad_value_is_refused_by_name_without_its_password(settings_with, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"STUDIO_{name}") as refusal:
        settings_with(**{name: value})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(("value", "on"), [("", False), ("0", False), ("1", True), ("True", True)])
def test_debugging_is_off_unless_asked_for(settings_with, value, on):
    assert settings_with(DEBUG=value)["DEBUG"] is on


def test_ordinary_values_are_taken(settings_with):
    loaded = settings_with(
        PROVIDER_TIMEOUT="2.5", EMAIL_FROM="Zoë <z@example.com>", OIDC_DOMAINS="@A.com, b.org"
    )
    assert loaded["DEFAULT_FROM_EMAIL"] == "Zoë <z@example.com>"
    assert loaded["OIDC_DOMAINS"] == ["a.com", "b.org"]


def test_the_public_url_is_written_as_a_browser_would(settings_with):
    loaded = settings_with(PUBLIC_URL=" HTTPS://Example.com:443/team/Studio/ ")
    assert loaded["PUBLIC_URL"] == "https://example.com/team/Studio"
    assert loaded["SESSION_COOKIE_SECURE"]


def test_a_mail_url_gives_server_account_and_encryption(settings_with):
    loaded = settings_with(EMAIL_URL="smtp+tls://me%40example.com:p%2Fw@mail.example.com")
    parts = ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS")
    expected = ["mail.example.com", 587, "me@example.com", "p/w", True]
    assert [loaded[f"EMAIL_{part}"] for part in parts] == expected


def test_encryption_keys_are_listed_newest_first(settings_with):
    assert list(settings_with(ENCRYPTION_KEY="new, old\nolder")["ENCRYPTION_KEYS"]) == [
        "new",
        "old",
        "older",
    ]


def test_a_log_record_is_one_line_without_signatures():
    record = logging.makeLogRecord({"msg": "got https://cdn.test/a.png?sig=secret\nERROR forged"})
    assert LineFormatter().format(record).endswith("got https://cdn.test/a.png?… ERROR forged")
