"""Telling a dead worker from a database that cannot take its heartbeat."""

import uuid

from django.db import Error
from django.utils import timezone

from generations.models import Worker
from providers.database import recover_connection, writing


def database_trouble() -> str:
    """Why the database takes no writes, or nothing."""
    try:
        # A statement that changes no row would succeed on a full disk.
        with writing():
            Worker.objects.create(name=uuid.uuid4().hex, seen_at=timezone.now()).delete()
    except Error as error:
        recover_connection()
        return str(error) or type(error).__name__
    return ""
