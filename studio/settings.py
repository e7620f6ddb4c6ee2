"""Django's settings, from the variables in docs/settings.md. Importing this writes nothing."""

import math
import secrets
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from studio import backends, environment
from studio.datafolder import text_files

# A wheel carries templates and static files inside the package; a checkout has them beside it.
_package = Path(__file__).resolve().parent
_resources = _package if (_package / "templates").is_dir() else _package.parent

DEBUG = environment.flag("STUDIO_DEBUG")

# Data

DATA_DIR = environment.data_folder()
SCRATCH_DIR = DATA_DIR / "tmp"
SPOOL_DIR = DATA_DIR / "spool"
FILE_UPLOAD_TEMP_DIR = SCRATCH_DIR
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
# Twice a batch's 10 MB, so that a pasted list which is too long comes back with its error.
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
MAX_REQUEST_BYTES = 512 * 1024 * 1024

DATABASES = {"default": backends.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STORAGES = {
    "default": backends.file_storage(DATA_DIR),
    "staticfiles": {"BACKEND": "studio.web.static_files.StaticFilesStorage"},
}

# In a new data folder this is a stand-in until studio.datafolder.prepare has made the real one.
SECRET_KEY = text_files.secret_key(DATA_DIR) or secrets.token_urlsafe(48)
ENCRYPTION_KEYS = text_files.CurrentEncryptionKeys(DATA_DIR)

# Work

API_RATE_LIMIT = environment.whole_number("STUDIO_API_RATE_LIMIT", 60_000)
JOB_TIMEOUT = environment.whole_number("STUDIO_JOB_TIMEOUT", 3600)
# Only checked here: providers.http.timeouts reads the variable itself, to work without Django.
environment.seconds("STUDIO_PROVIDER_TIMEOUT", 30)
STOP_GRACE: float = math.inf
if environment.text("STUDIO_STOP_GRACE"):
    STOP_GRACE = environment.whole_number("STUDIO_STOP_GRACE", 0, least=0)
# Forks share their memory, but are unsafe on macOS.
_starts = ("spawn", "fork") if sys.platform == "darwin" else ("fork", "spawn")
WORKER_START = environment.choice("STUDIO_WORKER_START", *_starts)
MAX_RESULT_BYTES = environment.whole_number("STUDIO_MAX_RESULT_MB", 4096) * 1024 * 1024
METRICS_TOKEN = environment.text("STUDIO_METRICS_TOKEN")

Q_CLUSTER: dict[str, Any] = {
    "name": "studio",
    # One for the pump, and one for its successor. A finished pump's process gives its memory back.
    "workers": 2,
    "recycle": 1,
    # Django-Q delivers a task again after `retry` even while it runs, so retry > timeout.
    "timeout": 14_400,
    "retry": 14_500,
    "max_attempts": 1,
    "ack_failures": True,
    "save_limit": -1,
    "scheduler": False,
    # The queue carries only pumps, and no job waits for it while one is running.
    "poll": 2,
    "guard_cycle": 2,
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
    or text_files.read(DATA_DIR / text_files.SERVED_URL)
    or "http://127.0.0.1:8000"
)
_address = urlsplit(PUBLIC_URL)
_https = _address.scheme == "https"

_host = _address.netloc.removesuffix(f":{_address.port}")
ALLOWED_HOSTS = [_host, "localhost", "127.0.0.1", "[::1]"]
FORCE_SCRIPT_NAME = _address.path or None
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = _address.path or "/"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_HSTS_SECONDS = 30 * 24 * 3600 if _https else 0
# These two ask for HSTS on subdomains and in browsers' preload lists. That binds other people's
# sites when Studio lives under a prefix, so it is for the domain's owner to set at the proxy.
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]
# This one misses SCRATCH_DIR in a new data folder. Every command that takes uploads makes it first.
SILENCED_SYSTEM_CHECKS += ["files.E001"]
CSRF_FAILURE_VIEW = "studio.web.errors.csrf_failure"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "style-src-attr": ["'unsafe-inline'"],
        "img-src": ["'self'", "blob:", "data:"],
        "media-src": ["'self'", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# Only the APIs, which take a token and never a cookie.
CORS_URLS_REGEX = r"/(api/)?v1/"
CORS_ALLOWED_ORIGINS = environment.origins("STUDIO_CORS_ORIGINS")
# Clients add headers of their own. To a browser, "*" is every one but Authorization.
CORS_ALLOW_HEADERS = ["*", "authorization", "content-type", "idempotency-key"]
CORS_EXPOSE_HEADERS = ["retry-after", "x-should-retry"]

# The site

INSTALLED_APPS = [
    "studio",
    "studio.tokens",
    "generations",
    "providers",
    "generations.admin.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "django_q",
    "axes",
    # Last, since it takes pages of the apps above out of the admin site.
    "studio.accounts",
]

MIDDLEWARE = [
    "studio.web.proxy.PublicAddressMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "corsheaders.middleware.CorsMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "studio.web.compression.PageGZipMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "studio.accounts.middleware.SignInRequiredMiddleware",
    "studio.accounts.middleware.TimeZoneMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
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
            ],
            # A feature's tags stay in its folder.
            "libraries": {
                "mentions": "generations.elements.templatetags",
                "projects": "generations.projects.templatetags",
                "review": "generations.review.templatetags",
                "tools": "generations.tools.templatetags",
            },
        },
    }
]
STATIC_URL = f"{_address.path}/static/"
STATIC_ROOT = DATA_DIR / "static"
STATICFILES_DIRS = [_resources / "static"]

LANGUAGE_CODE = "en-gb"
TIME_ZONE = environment.time_zone("STUDIO_TIME_ZONE")

# Members

# The features' recurring tasks. They are listed here so that the worker imports no feature.
FEATURE_CHORES = {
    "generations.batches.previews.sweep_previews": timedelta(hours=1),
    "generations.review.rates.sweep": timedelta(hours=1),
}

AUTH_USER_MODEL = "accounts.Member"
API_MEMBER_FOR_TOKEN = "studio.tokens.issuing.member_for"
CLIENT_ADDRESS = "studio.web.proxy.client_address"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "compose"
SESSION_COOKIE_AGE = 30 * 24 * 3600
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{rule}Validator"}
    for rule in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = "studio.accounts.throttling.failure_limit"
AXES_USERNAME_CALLABLE = "studio.accounts.throttling.username"
AXES_WHITELIST_CALLABLE = "studio.accounts.throttling.is_single_sign_on"
AXES_LOCKOUT_CALLABLE = "studio.accounts.throttling.locked_out"
AXES_CLIENT_IP_CALLABLE = CLIENT_ADDRESS
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False

_issuer = environment.url("STUDIO_OIDC_ISSUER", "https://accounts.example.com", "https", "http")
OIDC_ISSUER = _issuer.geturl() if _issuer else ""
OIDC_DOMAINS = environment.domains("STUDIO_OIDC_DOMAINS")
OIDC_ROLE = environment.choice("STUDIO_OIDC_ROLE", "member", "viewer")
OIDC_TRUST_EMAIL = environment.flag("STUDIO_OIDC_TRUST_EMAIL")
OIDC_RP_SCOPES = "openid email profile"
OIDC_USE_PKCE = True
OIDC_TIMEOUT = 10
if OIDC_ISSUER:
    OIDC_RP_CLIENT_ID = environment.required("STUDIO_OIDC_CLIENT_ID", "STUDIO_OIDC_ISSUER")
    OIDC_RP_CLIENT_SECRET = environment.required("STUDIO_OIDC_CLIENT_SECRET", "STUDIO_OIDC_ISSUER")
    AUTHENTICATION_BACKENDS.append("studio.accounts.oidc.backend.SingleSignOnBackend")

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
DEFAULT_FROM_EMAIL = environment.sender("STUDIO_EMAIL_FROM") or f"studio@{_host}"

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
        # studio.web.errors logs these two in Studio's own terms.
        "django.security.csrf": {"level": "CRITICAL"},
        "django.security.DisallowedHost": {"level": "CRITICAL"},
        # studio.postgresql says once what the pool would at every attempt.
        "psycopg.pool": {"level": "ERROR"},
        "axes": {"level": "ERROR"},
        "django-q": {"handlers": ["console"], "propagate": False},
        "waitress.queue": {"level": "ERROR"},
    },
}
