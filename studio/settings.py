"""Django's settings, from the variables in docs/settings.md. Importing this writes nothing."""

import secrets
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext

from studio import backends, environment
from studio.datafolder import notes

django_stubs_ext.monkeypatch()

# A wheel carries templates and static files inside the package; a checkout has them beside it.
_package = Path(__file__).resolve().parent
_resources = _package if (_package / "templates").is_dir() else _package.parent

DEBUG = False

# Data

DATA_DIR = environment.data_folder()
SCRATCH_DIR = DATA_DIR / "tmp"
FILE_UPLOAD_TEMP_DIR = SCRATCH_DIR
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
MAX_REQUEST_BYTES = 512 * 1024 * 1024

DATABASES = {"default": backends.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STORAGES = {
    "default": backends.file_storage(DATA_DIR),
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"},
}

# In a new data folder these are stand-ins until studio.datafolder.prepare has made the real ones.
SECRET_KEY = notes.secret_key(DATA_DIR) or secrets.token_urlsafe(48)
ENCRYPTION_KEYS = notes.encryption_keys(DATA_DIR)

# Work

API_RATE_LIMIT = environment.whole_number("STUDIO_API_RATE_LIMIT", 60_000)
JOB_TIMEOUT = environment.whole_number("STUDIO_JOB_TIMEOUT", 3600)
STOP_GRACE = environment.whole_number("STUDIO_STOP_GRACE", 25, least=0)
MAX_RESULT_BYTES = environment.whole_number("STUDIO_MAX_RESULT_MB", 4096) * 1024 * 1024
METRICS_TOKEN = environment.text("STUDIO_METRICS_TOKEN")

Q_CLUSTER: dict[str, Any] = {
    "name": "studio",
    "workers": 2,
    # Django-Q delivers a task again after `retry` even while it runs, so retry > timeout.
    "timeout": 14_400,
    "retry": 14_500,
    "max_attempts": 1,
    "ack_failures": True,
    "save_limit": -1,
    "scheduler": False,
    "poll": 0.5,
    "bulk": 1,
    "queue_limit": 1,
    "log_level": "WARNING",
    **backends.broker(),
}

# Address

_public_url = environment.site_url("STUDIO_PUBLIC_URL")
PUBLIC_URL_IS_SET = bool(_public_url)
PUBLIC_URL = (
    _public_url
    or environment.site_url("STUDIO_SERVED_URL")
    or notes.read(DATA_DIR / notes.SERVED_URL)
    or "http://127.0.0.1:8000"
)
_address = urlsplit(PUBLIC_URL)
_https = _address.scheme == "https"

ALLOWED_HOSTS = [_address.hostname, "localhost", "127.0.0.1", "[::1]"]
FORCE_SCRIPT_NAME = _address.path or None
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https

# The site

INSTALLED_APPS = [
    "studio",
    "studio.accounts",
    "generations",
    "providers",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "django_q",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "studio.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_resources / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = f"{_address.path}/static/"
STATIC_ROOT = DATA_DIR / "static"
STATICFILES_DIRS = [_resources / "static"]

LANGUAGE_CODE = "en-gb"
TIME_ZONE = environment.time_zone("STUDIO_TIME_ZONE")

# Members

AUTH_USER_MODEL = "accounts.Member"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "compose"

# Mail

_mail = environment.mail_server("STUDIO_EMAIL_URL")
MAIL_CONFIGURED = bool(_mail)
EMAIL_HOST = _mail.get("host", "")
EMAIL_PORT = _mail.get("port", 25)
EMAIL_HOST_USER = _mail.get("user", "")
EMAIL_HOST_PASSWORD = _mail.get("password", "")
EMAIL_USE_TLS = _mail.get("tls", False)
EMAIL_USE_SSL = _mail.get("ssl", False)
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = environment.text("STUDIO_EMAIL_FROM", f"studio@{_address.hostname}")

# Logging

_level = environment.choice("STUDIO_LOG_LEVEL", "info", "debug", "warning", "error").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": "studio.logs.LineFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
    # Libraries stay at WARNING whatever the level: httpx and boto3 log signed URLs below it.
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        **{package: {"level": _level} for package in ("studio", "generations", "providers")},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "django-q": {"handlers": ["console"], "propagate": False},
        "waitress.queue": {"level": "ERROR"},
    },
}
