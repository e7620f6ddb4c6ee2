"""Where the rows, the queue and the files live: one machine by default, shared services if set."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from studio import environment

# A server that vanishes closes no connection, and by default TCP waits a quarter of an hour for it.
_NOTICING_SILENCE = {
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 1,
    "keepalives_count": 5,
}


def _require(module: str, extra: str, setting: str) -> None:
    if find_spec(module) is None:
        raise ImproperlyConfigured(
            f"{setting} needs Studio's {extra} extra: run pip install '.[{extra}]' in the checkout."
        )


def database(data_dir: Path) -> dict[str, Any]:
    name, example = "STUDIO_DATABASE_URL", "postgres://user:password@host/database"
    if not environment.url(name, example, "postgres", "postgresql"):
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": data_dir / "studio.sqlite3",
            "CONN_MAX_AGE": None,
            "OPTIONS": {
                # A writer takes its lock at BEGIN, where it can wait, not midway, where it fails.
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                # The record of a paid call must outlive a power cut. On macOS only fullfsync
                # empties the drive's cache, and with it the files written just before.
                "init_command": (
                    "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON"
                ),
            },
        }
    _require("psycopg_pool", "postgres", name)
    try:
        config = dict(dj_database_url.parse(environment.text(name), conn_health_checks=True))
    except ValueError:
        environment.refuse(name, f"an address such as {example}, with any @ or / percent-encoded")
    if not config["NAME"]:
        environment.refuse(name, f"an address that names a database, such as {example}")
    given: Any = config.get("OPTIONS", {})
    # The pool soon stops trying to reconnect by itself, and leaves that to studio.postgresql.
    pool = {"min_size": 1, "max_size": 16, "max_idle": 60, "reconnect_timeout": 1}
    options = {"connect_timeout": 10, **_NOTICING_SILENCE, **given, "pool": pool}
    return {**config, "ENGINE": "studio.postgresql", "OPTIONS": options}


def broker() -> dict[str, Any]:
    name = "STUDIO_REDIS_URL"
    if not environment.url(name, "redis://host:6379/0", "redis", "rediss", "unix"):
        return {"orm": "default"}
    _require("redis", "redis", name)
    return {"redis": environment.text(name)}


def file_storage(data_dir: Path) -> dict[str, Any]:
    if not (bucket := environment.text("STUDIO_S3_BUCKET")):
        return {
            "BACKEND": "django.core.files.storage.FileSystemStorage",
            "OPTIONS": {"location": data_dir / "files"},
        }
    if not re.fullmatch(r"[\w.-]+|arn:\S+", bucket, re.ASCII):
        environment.refuse("STUDIO_S3_BUCKET", "a bucket's name alone, such as studio-files")
    endpoint = environment.site_url("STUDIO_S3_ENDPOINT_URL", "https://s3.example.com")
    _require("storages", "s3", "STUDIO_S3_BUCKET")
    return {
        "BACKEND": "generations.assets.bucket.BucketStorage",
        "OPTIONS": {
            "bucket_name": bucket,
            "endpoint_url": endpoint or None,
            "querystring_auth": True,
            "signature_version": "s3v4",
            # Past this size a file being read is spooled to disk; the default keeps it in memory.
            "max_memory_size": 8 * 1024 * 1024,
        },
    }
