"""Telling a resend from a new call.

OpenAI's clients send no idempotency key, only a count of their retries. So a first attempt opens a
call, and a later one joins an identical call that has not had an attempt with its count. There are
then never more calls here than the client made, whichever of them an attempt joins.

Other tools send no count either. They time out, hang up and call again, so a first attempt also
takes over an identical call whose caller left before it was answered. Attempts reach the
write lock in any order, so what is decided there rests on who is still connected.
"""

import hashlib
import json
import logging
import re
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TypeVar

from django.db import DatabaseError
from django.db.models import Q, QuerySet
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
_Call = TypeVar("_Call", bound=ImageCall | None)


class _Unsure(Exception):
    """An identical call has just begun elsewhere, and there is no word yet of its caller."""


@dataclass(frozen=True)
class Attempt:
    member: Member
    fingerprint: str
    key: str
    retries: int
    arrived_at: datetime
    hung_up: Callable[[], bool]
    project: str = ""
    # The web server lends another thread to everyone else for as long as this one waits.
    aside: Callable[[], AbstractContextManager[None]] = nullcontext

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
            aside=request.META.get("studio.step_aside", nullcontext),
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
    return _once_sure(attempt, lambda: _rejoin(attempt))


def begin(attempt: Attempt, requests: Sequence[Request]) -> ImageCall:
    """Queue the work and record its call in one step, unless another attempt just has."""
    return _once_sure(attempt, lambda: _rejoin(attempt) or _open(attempt, requests))


def end(call: ImageCall, attempt: Attempt, *, answered: bool = True) -> None:
    """Only an attempt's first ending counts, and an answer only if its caller is still there."""
    if call.state != ImageCall.State.WAITING:
        return
    # If the call has changed, a later attempt has taken it over.
    unchanged = ImageCall.objects.filter(pk=call.pk, changed_at=call.changed_at)
    call.state = ImageCall.State.DROPPED
    try:
        with writing():
            # Asked only now, since the caller may give up during the wait for the lock.
            if answered and not attempt.hung_up():
                call.state = ImageCall.State.ANSWERED
            unchanged.update(state=call.state, changed_at=timezone.now())
    except DatabaseError:
        # The pictures are half sent. The call lapses, so at worst they are given twice.
        logger.warning("The end of an image call could not be recorded", exc_info=True)


def _once_sure(attempt: Attempt, decide: Callable[[], _Call]) -> _Call:
    while True:
        try:
            with writing():
                # One member's attempts pass here in single file, in every web process.
                Member._default_manager.select_for_update(no_key=True).get(pk=attempt.member.pk)
                return decide()
        except _Unsure:
            await_hang_ups(attempt, attempt.aside)


def _rejoin(attempt: Attempt) -> ImageCall | None:
    now, left = timezone.now(), attempt.hung_up()
    call = _with_key(attempt) if attempt.key else _likeliest(attempt)
    if not call and not attempt.key and not attempt.retries:
        if call := _abandoned(attempt, left):
            call.attempts, call.inherited = [], True
        elif left and (call := _overtaking(attempt)):
            call.inherited = True
    if call is None:
        return None
    call.attempts = sorted({*call.attempts, attempt.retries})
    if not left:
        call.state, call.changed_at, call.heard_at = ImageCall.State.WAITING, now, now
        call.save()
        return call
    # An attempt whose caller has left must not take the call from one that waits or was answered.
    if call.state == ImageCall.State.DROPPED:
        call.changed_at = now
        call.save(update_fields=["changed_at"])
    call.save(update_fields=["attempts", "inherited"])
    call.state = ImageCall.State.DROPPED
    return call


def _open(attempt: Attempt, requests: Sequence[Request]) -> ImageCall:
    # The time comes first: whoever arrives after it cannot take this caller to be still there.
    now, left = timezone.now(), attempt.hung_up()
    placed = [replace(request, project=attempt.project) for request in requests]
    made = creation.create_many(attempt.member, placed)
    stale = now - limits.RESEND_WINDOW
    ImageCall.objects.filter(member=attempt.member, key="", changed_at__lt=stale).delete()
    return ImageCall.objects.create(
        member=attempt.member,
        fingerprint=attempt.fingerprint,
        key=attempt.key,
        generation_uids=[generation.uid for generation in made],
        attempts=[attempt.retries],
        state=ImageCall.State.DROPPED if left else ImageCall.State.WAITING,
        heard_at=now,
    )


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


def _abandoned(attempt: Attempt, left: bool) -> ImageCall | None:
    """The oldest whose caller left, since its pictures are the likeliest to be ready."""
    unsure = False
    for call in _identical(attempt).exclude(state=ImageCall.State.ANSWERED).order_by("id"):
        gone = callers.gone(call, attempt.arrived_at)
        if gone and _worth_joining(call):
            return call
        unsure = unsure or gone is None
    if unsure and not left:
        raise _Unsure
    return None


def _overtaking(attempt: Attempt) -> ImageCall | None:
    """The call that may be this caller's next try, which reached the lock first."""
    meanwhile = Q(state=ImageCall.State.WAITING) | Q(changed_at__gte=attempt.arrived_at)
    return _identical(attempt).filter(meanwhile).last()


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
