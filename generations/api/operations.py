"""What a script asks of generations, apart from how it arrives.

Each takes the member with their token's limits, and raises what `errors.explain` puts in words.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from generations import access
from generations.access import Member
from generations.api import errors, permissions, queries, schemas
from generations.api.waiting_room import room
from generations.lifecycle import actions, creation, limits, missing_copies, retries
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checker, InvalidRequest, Request
from generations.models import Generation, Policy, Status
from generations.money import budgets
from providers.money import plain


def as_request(body: schemas.NewGeneration) -> Request:
    return Request(
        body.model,
        body.prompt or "",
        body.options or {},
        body.inputs or {},
        body.private,
        project=body.project or "",
        count=body.count or 1,
    )


def stored_key(key: str) -> str:
    """The prefix keeps a script's idempotency keys apart from those that pages make."""
    return key and f"api:{key}"


def call_key(key: str, route: str, body: schemas.Body) -> creation.Key:
    """For the endpoints that work their requests out. Consent is no part of what is asked for."""
    asked = body.model_dump(mode="json", exclude={"max_usd", "force"}, exclude_defaults=True)
    call = [route, asked]
    return creation.CallKey(stored_key(key), call) if key else ""


def create(member: Member, body: schemas.NewGeneration, key: str = "") -> Generation:
    return creation.create(
        member, as_request(body), idempotency_key=stored_key(key), agreed_usd=body.max_usd
    )


def retry(member: Member, uid: str, body: schemas.Retry, key: str = "") -> Generation:
    """One's own work gets what it lacks, where it has something to keep. The rest is made anew."""
    once, own_key = call_key(key, f"retry {uid}", body), stored_key(key and f"{key}:{uid}")
    if made := creation.made_with(member, once):
        return made
    source = queries.generation(member, uid)
    if retries.asked_before(member, own_key):
        return source
    unconfirmed = source.status == Status.UNCONFIRMED
    own = access.may_change(member, source) and not body.vary
    with asking_for_force():
        if not (own and (unconfirmed or missing_copies.partly_made(source))):
            wanted = retries.anew(source, vary=body.vary, force=body.force)
            wanted = replace(wanted, project=body.project or wanted.project)
            create = partial(
                creation.create, member, wanted, idempotency_key=once, agreed_usd=body.max_usd
            )
            return retries.once(source, create) if own and not body.force else create()
        permissions.check_own(member, [source])
        if body.project and body.project != (source.project and source.project.uid):
            raise InvalidRequest({"project": "Missing copies stay in their generation's project."})
        most, force = body.max_usd, body.force
        if unconfirmed:
            retries.send_again(
                source, member, idempotency_key=own_key, agreed_usd=most, force=force
            )
        else:
            find = Catalogue().get
            missing_copies.make(
                source, member, find, idempotency_key=own_key, agreed_usd=most, force=force
            )
    return queries.generation(member, uid)


@contextmanager
def asking_for_force() -> Iterator[None]:
    try:
        yield
    except retries.MayPayTwice as why:
        fields = {"force": "Send true to do it all the same."}
        raise errors.APIError(409, "not_possible", str(why), fields=fields) from None


def quote(member: Member, body: schemas.NewGeneration) -> schemas.Quote:
    """Refuses what `create` would, but for its price, which is only told of. It holds nothing."""
    policy, checker, token = Policy.current(), Checker(member), member.token_limits
    request = as_request(body)
    limits.check_model(token, checker.model(request.model))
    checked = checker.check(request)
    project = limits.project_for(policy, member, request.project)
    found = checked.quote(policy)
    left = budgets.left_for(member, sandbox=found.sandbox, project=project)
    ceilings, price = [left.amount if left else None, body.max_usd], found.price
    return schemas.Quote(
        model=checked.model.slug,
        price=schemas.Price(amount=price.figure, currency=price.currency) if price else None,
        usd=plain(found.usd.amount),
        most_usd=plain(found.most.amount) if found.most else None,
        left_usd=None if left is None else plain(left.amount),
        affordable=all(most is None or found.usd.amount <= most for most in ceilings),
        sandbox=found.sandbox,
        approximate=found.approximate,
    )


def wait(
    member: Member, uid: str, seconds: float, hung_up: Callable[[], bool] = lambda: False
) -> Generation:
    """Once it has ended, or the time is up. A request calls it inside `replies.stepping_aside`."""
    generation = queries.generation(member, uid)
    if not (seconds and generation.live):
        return generation
    with room.seat(paid=False):
        room.wait([uid], hung_up, seconds)
    return queries.generation(member, uid)


def cancel(member: Member, uid: str) -> Generation:
    generation = queries.generation(member, uid)
    if not access.may_withdraw(member, generation):
        raise errors.forbidden("Only its author or an admin can cancel a generation.")
    permissions.check_within(member, [generation])
    try:
        actions.cancel(generation)
    except actions.NotPossible as why:
        raise errors.APIError(409, "cannot_cancel", str(why)) from None
    return generation
