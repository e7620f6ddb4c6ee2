"""Telling a resend from a new call.

OpenAI's clients send no idempotency key, only a count of their retries. So a first attempt opens a
call, and a later one joins an identical call that has not had an attempt with its count. There are
then never more calls here than the client made, whichever of them an attempt joins.
"""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.http import HttpRequest
from django.utils import timezone

from generations.access import Member, member_of
from generations.api import limits
from generations.api.refusals import Refusal
from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import ImageCall
from providers.database import writing

# The client pauses for eight seconds at most before it sends again.
_BACKOFF = timedelta(seconds=15)


@dataclass(frozen=True)
class Attempt:
    member: Member
    fingerprint: str
    key: str
    retries: int
    arrived_at: datetime
    hung_up: Callable[[], bool]

    @classmethod
    def of(cls, request: HttpRequest, key: str, content: Callable[[], object]) -> "Attempt":
        arrived_at = timezone.now()
        retries = request.headers.get("X-Stainless-Retry-Count", "")
        return cls(
            member=member_of(request),
            fingerprint=_digest(content()),
            key=key and _digest(key),
            retries=int(retries) if re.fullmatch("[0-9]{1,9}", retries) else 0,
            arrived_at=arrived_at,
            hung_up=request.META.get("waitress.client_disconnected", lambda: False),
        )


def rejoin(attempt: Attempt) -> ImageCall | None:
    """The call that this attempt repeats, if there is one."""
    with writing():
        # One member's attempts pass here in single file, in every web process.
        Member._default_manager.select_for_update(no_key=True).get(pk=attempt.member.pk)
        call = _with_key(attempt) if attempt.key else _likeliest(attempt)
        if call:
            call.attempts = sorted({*call.attempts, attempt.retries})
            call.state, call.changed_at = ImageCall.State.WAITING, timezone.now()
            call.save()
        return call


def begin(attempt: Attempt, requests: Sequence[Request]) -> ImageCall:
    """Queue the work and record its call in one step, unless another attempt just has."""
    with writing():
        if call := rejoin(attempt):
            return call
        made = creation.create_many(attempt.member, requests)
        stale = timezone.now() - limits.RESEND_WINDOW
        ImageCall.objects.filter(member=attempt.member, key="", changed_at__lt=stale).delete()
        return ImageCall.objects.create(
            member=attempt.member,
            fingerprint=attempt.fingerprint,
            key=attempt.key,
            generation_uids=[generation.uid for generation in made],
            attempts=[attempt.retries],
        )


def end(call: ImageCall, attempt: Attempt) -> None:
    state = ImageCall.State.DROPPED if attempt.hung_up() else ImageCall.State.ANSWERED
    # If the call has changed, a later attempt has taken it over.
    unchanged = ImageCall.objects.filter(pk=call.pk, changed_at=call.changed_at)
    with writing():
        unchanged.update(state=state, changed_at=timezone.now())


def _with_key(attempt: Attempt) -> ImageCall | None:
    call = ImageCall.objects.filter(member=attempt.member, key=attempt.key).first()
    if call and call.fingerprint != attempt.fingerprint:
        message = "This idempotency key was already used with a different request."
        raise Refusal(409, "idempotency_key_reused", message)
    return call


def _likeliest(attempt: Attempt) -> ImageCall | None:
    now = timezone.now()
    calls = ImageCall.objects.filter(
        member=attempt.member,
        key="",
        fingerprint=attempt.fingerprint,
        changed_at__gt=now - limits.RESEND_WINDOW,
    )
    if not attempt.retries and not attempt.hung_up():
        # A first attempt that is still wanted joins only a resend that has overtaken it.
        calls = calls.filter(created_at__gt=attempt.arrived_at)

    def likelihood(call: ImageCall) -> tuple[bool, bool, bool, datetime]:
        return (
            call.state == ImageCall.State.DROPPED and call.changed_at > now - _BACKOFF,
            call.state == ImageCall.State.WAITING,
            attempt.retries - 1 in call.attempts,
            call.changed_at,
        )

    open_to_it = [call for call in calls if attempt.retries not in call.attempts]
    return max(open_to_it, key=likelihood, default=None)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
