"""What webhooks are to be told. The worker sends it."""

import threading
from collections.abc import Collection

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from generations.models import Delivery, Webhook

# Wakes a worker in this process. What another process wrote waits for the worker's next look.
pending = threading.Event()


def announce(generation_uids: Collection[str], status: str) -> None:
    """Call it in the transaction that ends them, so that no kill can part the two."""
    now = timezone.now()
    deliveries = [
        Delivery(webhook_id=pk, generation_uid=uid, status=status, created_at=now, due_at=now)
        for pk in Webhook.objects.filter(enabled=True).values_list("pk", flat=True)
        for uid in generation_uids
    ]
    if deliveries:
        Delivery.objects.bulk_create(deliveries)
        transaction.on_commit(pending.set)


def resend(deliveries: QuerySet[Delivery]) -> int:
    """Send them again under the same ids, with a new day of retries. Gives their number."""
    return deliveries.update(due_at=timezone.now(), failures=0, delivered=False)
