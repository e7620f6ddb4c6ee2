"""Studio's own settings, pointed at a data folder and a database that belong to this process.

Set STUDIO_DATABASE_URL and STUDIO_REDIS_URL to run the suite on PostgreSQL and Redis. Every other
STUDIO_ variable is ignored, and no .env file is read.
"""

import atexit
import os
import secrets
import shutil
import tempfile

_KEPT = ("STUDIO_DATABASE_URL", "STUDIO_REDIS_URL", "STUDIO_LIVE_", "STUDIO_TEST_")
for _name in [name for name in os.environ if name.startswith("STUDIO_")]:
    if not _name.startswith(_KEPT):
        del os.environ[_name]

_folder = os.environ["STUDIO_DATA_DIR"] = tempfile.mkdtemp(prefix="studio-test-")
_owner = os.getpid()
atexit.register(lambda: os.getpid() == _owner and shutil.rmtree(_folder, ignore_errors=True))

from studio.settings import *  # noqa: E402, F403
from studio.settings import (  # noqa: E402
    DATA_DIR,
    DATABASES,
    Q_CLUSTER,
    SCRATCH_DIR,
    STATIC_ROOT,
    STORAGES,
)

SCRATCH_DIR.mkdir()
STATIC_ROOT.mkdir()

SECRET_KEY = "a secret key for tests, long enough to satisfy the deployment checks"
ENCRYPTION_KEYS = ["an encryption key for tests"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STORAGES["staticfiles"] = {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}

_run = secrets.token_hex(4)
Q_CLUSTER["name"] = f"studio-test-{_run}"

_database = DATABASES["default"]
if "sqlite" in _database["ENGINE"]:
    # A file, not memory, so that threads share it.
    _database["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"studio_test_{_run}"}
    _database["OPTIONS"]["options"] = "-c synchronous_commit=off"
