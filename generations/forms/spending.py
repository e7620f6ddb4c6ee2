"""Buttons that spend. Each form carries a key, so that sending it twice pays once."""

from decimal import Decimal

from generations.access import Member
from generations.lifecycle import actions, creation, retries, same_seed
from generations.lifecycle.validation import Request
from generations.models import Generation
from generations.money.budgets import BudgetExceeded
from generations.money.quotes import PriceRose


class AlreadyMade(Exception):
    def __init__(self) -> None:
        super().__init__("Nothing was sent. Change the seed, or press Generate to pay again.")


# Each has a message for the member.
REFUSALS = (
    AlreadyMade,
    BudgetExceeded,
    creation.MayNotSpend,
    PriceRose,
    creation.WorkDeleted,
    actions.NotPossible,
)


def create_once(
    member: Member,
    request: Request,
    key: str,
    *,
    agreed_usd: Decimal | None = None,
    warned: bool = True,
) -> Generation:
    """Raises InvalidRequest or one of REFUSALS.

    A request that repeats earlier work, seed and all, is sent only for a member who was `warned`.
    """
    # A form that arrives twice repeats its own work, and is answered with it.
    if (
        not warned
        and same_seed.earlier(member, request)
        and not creation.made_with(member, _key(key))
    ):
        raise AlreadyMade
    try:
        return creation.create(member, request, idempotency_key=_key(key), agreed_usd=agreed_usd)
    except creation.KeyReused as reused:
        return reused.generation


def resend(
    member: Member, generation: Generation, job: str, *, agreed_usd: Decimal | None = None
) -> None:
    """`retries.send_again`, for someone who has accepted its risk."""
    retries.send_again(generation, member, agreed_usd=agreed_usd, shown_job=job)


def _key(form_key: str) -> str:
    return form_key and f"form:{form_key}"
