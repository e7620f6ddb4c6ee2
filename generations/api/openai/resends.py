"""Telling a resend from a new call.

OpenAI's clients send no idempotency key, only a count of their retries. So a first attempt opens a
call, and a later one joins an identical call that has not had an attempt with its count. There are
then never more calls here than the client made, whichever of them an attempt joins.

Other tools send no count either. They time out, hang up and call again, so a first attempt also
takes over an identical call whose caller left before it was answered.
"""

import hashlib
import json
import logging
import re
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from django.db import DatabaseError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from generations.access import Member, member_of
from generations.api import limits
from generations.api.errors import APIError
from generations.api.openai.callers import callers
from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation, ImageCall, Status
from providers.database import give_back_connection, writing

logger = logging.getLogger(__name__)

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
    project: str = ""

    @classmethod
    def of(cls, request: HttpRequest, key: str, content: Callable[[], object]) -> "Attempt":
        arrived_at = timezone.now()
        retries = request.headers.get("X-Stainless-Retry-Count", "")
        project = _project(request)
        return cls(
            member=member_of(request),
            fingerprint=_digest([content(), project] if project else content()),
            key=key and _digest(key),
            retries=int(retries) if re.fullmatch("[0-9]{1,9}", retries) else 0,
            arrived_at=arrived_at,
            hung_up=request.META.get("waitress.client_disconnected", lambda: False),
            project=project,
        )


def await_hang_ups(attempt: Attempt, aside: Callable[[], AbstractContextManager[None]]) -> None:
    """Wait for word of identical calls in other web processes: their callers may just have left."""

    def unsure() -> bool:
        waiting = _identical(attempt).filter(state=ImageCall.State.WAITING)
        return any(callers.gone(call, attempt.arrived_at) is None for call in waiting)

    if not attempt.key and not attempt.retries and unsure():
        with aside():
            while not attempt.hung_up() and unsure():
                give_back_connection()
                time.sleep(0.1)


def rejoin(attempt: Attempt) -> ImageCall | None:
    """The call that this attempt repeats, if there is one."""
    # Most calls repeat nothing, and need not queue to write. `begin` asks again under the lock.
    if not (attempt.key or attempt.retries or _identical(attempt).exists()):
        return None
    return _rejoin(attempt)


def _rejoin(attempt: Attempt) -> ImageCall | None:
    with writing(savepoint=False):
        # One member's attempts pass here in single file, in every web process.
        Member._default_manager.select_for_update(no_key=True).get(pk=attempt.member.pk)
        call = _with_key(attempt) if attempt.key else _likeliest(attempt)
        if not call and not attempt.key and not attempt.retries and (call := _abandoned(attempt)):
            call.attempts, call.inherited = [], True
        if call:
            call.attempts = sorted({*call.attempts, attempt.retries})
            call.state = ImageCall.State.WAITING
            call.changed_at = call.heard_at = timezone.now()
            call.save()
        return call


def begin(attempt: Attempt, requests: Sequence[Request]) -> ImageCall:
    """Queue the work and record its call in one step, unless another attempt just has."""
    with writing():
        if call := _rejoin(attempt):
            return call
        placed = [replace(request, project=attempt.project) for request in requests]
        made = creation.create_many(attempt.member, placed)
        stale = timezone.now() - limits.RESEND_WINDOW
        ImageCall.objects.filter(member=attempt.member, key="", changed_at__lt=stale).delete()
        return ImageCall.objects.create(
            member=attempt.member,
            fingerprint=attempt.fingerprint,
            key=attempt.key,
            generation_uids=[generation.uid for generation in made],
            attempts=[attempt.retries],
        )


def end(call: ImageCall, attempt: Attempt, *, answered: bool = True) -> None:
    """Only an attempt's first ending counts, and an answer only if its caller is still there."""
    if call.state != ImageCall.State.WAITING:
        return
    heard = answered and not attempt.hung_up()
    call.state = ImageCall.State.ANSWERED if heard else ImageCall.State.DROPPED
    # If the call has changed, a later attempt has taken it over.
    unchanged = ImageCall.objects.filter(pk=call.pk, changed_at=call.changed_at)
    try:
        with writing():
            unchanged.update(state=call.state, changed_at=timezone.now())
    except DatabaseError:
        # The pictures are half sent. The call lapses, so at worst they are given twice.
        logger.warning("The end of an image call could not be recorded", exc_info=True)


def _project(request: HttpRequest) -> str:
    """The id in the header that the client's `project` argument sets, or else the token's."""
    named, token = (
        request.headers.get("OpenAI-Project", "").strip(),
        member_of(request).token_limits,
    )
    # The client also takes this from OPENAI_PROJECT_ID, which may hold one of OpenAI's own ids.
    if named and not named.startswith("proj_"):
        return named
    return token.project.uid if token and token.project else ""


def _with_key(attempt: Attempt) -> ImageCall | None:
    call = ImageCall.objects.filter(member=attempt.member, key=attempt.key).first()
    if call and call.fingerprint != attempt.fingerprint:
        message = "This idempotency key was already used with a different request."
        raise APIError(409, "idempotency_key_reused", message)
    return call


def _identical(attempt: Attempt) -> QuerySet[ImageCall]:
    return ImageCall.objects.filter(
        member=attempt.member,
        key="",
        fingerprint=attempt.fingerprint,
        changed_at__gt=timezone.now() - limits.RESEND_WINDOW,
    )


def _abandoned(attempt: Attempt) -> ImageCall | None:
    """The oldest whose caller left, since its pictures are the likeliest to be ready."""
    earlier = _identical(attempt).filter(created_at__lte=attempt.arrived_at)
    for call in earlier.exclude(state=ImageCall.State.ANSWERED).order_by("id"):
        if callers.gone(call, attempt.arrived_at) and _worth_joining(call):
            return call
    return None


def _worth_joining(call: ImageCall) -> bool:
    """Not if its work has been thrown away, or ended with nothing made and nothing to pay."""
    work = Generation.objects.filter(uid__in=call.generation_uids, trashed_at=None)
    return any(
        status not in (Status.FAILED, Status.CANCELLED) or outputs or cost != 0
        for status, outputs, cost in work.values_list("status", "output_count", "cost_usd")
    )


def _likeliest(attempt: Attempt) -> ImageCall | None:
    now, calls = timezone.now(), _identical(attempt)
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

    def is_open(call: ImageCall) -> bool:
        # Whoever took this caller's work over, and is waiting for it, keeps it.
        waiting = call.state == ImageCall.State.WAITING and callers.gone(call, now) is False
        return attempt.retries not in call.attempts and not (call.inherited and waiting)

    return max(filter(is_open, calls), key=likelihood, default=None)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
