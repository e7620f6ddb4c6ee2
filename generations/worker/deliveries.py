"""One attempt to tell a webhook of an ending, signed by the Standard Webhooks specification."""

import base64
import hmac
import json
import logging
import time
from contextlib import suppress
from datetime import UTC, timedelta

from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from generations.models import Delivery, Webhook
from generations.models.webhooks import SECRET_PREFIX
from providers.database import give_back_connection, writing
from providers.database.encryption import WrongEncryptionKey
from providers.database.text import made_storable
from providers.http.addresses import AddressNotAllowed
from providers.http.transport import Interrupted, NotSent, Request, Response, send

logger = logging.getLogger(__name__)

_HOUR = 3600
# The seconds between attempts, which add up to a little over a day.
RETRIES = (5, 60, 300, 1800, _HOUR, 2 * _HOUR, 4 * _HOUR, 8 * _HOUR, 9 * _HOUR)
TIMEOUT = 15.0
KEPT = timedelta(days=30)
_LEASE = timedelta(seconds=TIMEOUT + 5)
_ANSWER_BYTES = 500
_SWEPT_AT_ONCE = 500


def webhooks_due() -> list[int]:
    due = _due().filter(webhook=OuterRef("pk"))
    return list(Webhook.objects.filter(Exists(due), enabled=True).values_list("pk", flat=True))


def take(webhook_id: int) -> Delivery | None:
    """Lease the delivery that has waited longest. If the worker dies, it falls due again."""
    waiting = _due().filter(webhook=webhook_id, webhook__enabled=True).select_related("webhook")
    while delivery := waiting.order_by("due_at").first():
        now = timezone.now()
        with writing():
            won = _unchanged(delivery).update(
                due_at=now + _LEASE, attempts=F("attempts") + 1, attempted_at=now
            )
        if won:
            delivery.due_at = now + _LEASE
            return delivery
    return None


def attempt(delivery: Delivery) -> None:
    give_back_connection()
    delivered, answer = _post(delivery)
    failures, due_at = delivery.failures + (not delivered), None
    if not delivered and failures <= len(RETRIES):
        due_at = timezone.now() + timedelta(seconds=RETRIES[failures - 1])
    with writing():
        recorded = _unchanged(delivery).update(
            delivered=delivered, answer=made_storable(answer), failures=failures, due_at=due_at
        )
    if recorded and not delivered and due_at is None:
        logger.warning(
            "Generation %s: gave up telling %s", delivery.generation_uid, delivery.webhook
        )


def sweep_deliveries() -> None:
    before = timezone.now() - KEPT
    # One that an admin has resent stays for its retries.
    old = Delivery.objects.filter(created_at__lt=before).exclude(due_at__gte=before)
    while ids := list(old.values_list("pk", flat=True)[:_SWEPT_AT_ONCE]):
        with writing():
            old.filter(pk__in=ids).delete()


def _due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(due_at__lte=timezone.now())


def _unchanged(delivery: Delivery) -> QuerySet[Delivery]:
    """Every lease and resend moves the due time, so that says whose turn it is."""
    return Delivery.objects.filter(pk=delivery.pk, due_at=delivery.due_at)


def _post(delivery: Delivery) -> tuple[bool, str]:
    """Whether the receiver took it, and what an admin is shown of the attempt."""
    try:
        # An admin chose the address, so it may be a local one.
        with send(_signed(delivery), seconds=TIMEOUT, public_only=False) as response:
            return 200 <= response.status < 300, _in_words(response)
    except WrongEncryptionKey:
        return False, "Not sent: the encryption key does not open its secret. Make a new secret."
    except (AddressNotAllowed, NotSent) as error:
        return False, f"It could not be reached: {error}."
    except Interrupted as error:
        return False, f"No answer came: {str(error)[:_ANSWER_BYTES]}."


def _signed(delivery: Delivery) -> Request:
    event = {
        "type": delivery.event_type,
        "timestamp": f"{delivery.created_at.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z",
        "data": {"id": delivery.generation_uid, "status": delivery.status},
    }
    body, now = json.dumps(event, separators=(",", ":")), str(int(time.time()))
    key = base64.b64decode(delivery.webhook.read_secret().removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{delivery.message_id}.{now}.{body}".encode(), "sha256")
    headers = {
        "Content-Type": "application/json",
        # A kept connection that has died meanwhile would cost an attempt.
        "Connection": "close",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    return Request("POST", delivery.webhook.url, headers, body.encode())


def _in_words(response: Response) -> str:
    if 300 <= response.status < 400:
        target = response.headers.get("location", "nowhere")[:_ANSWER_BYTES]
        return f"{response.status}: a redirect to {target}, which Studio does not follow."
    start = b""
    # The status has decided already, so a body that breaks off changes nothing.
    with suppress(Interrupted):
        for chunk in response.chunks:
            start += chunk
            if len(start) >= _ANSWER_BYTES:
                break
    text = " ".join(start[:_ANSWER_BYTES].decode(errors="replace").split())
    return f"{response.status}: {text}" if text else str(response.status)
