"""Buttons that spend. Each form carries a key, so that sending it twice pays once."""

from decimal import Decimal

from generations.access import Member
from generations.lifecycle import actions, creation, repeats
from generations.lifecycle.validation import Request
from generations.models import Generation
from generations.money.budgets import BudgetExceeded
from generations.money.quotes import PriceRose
from providers.database import writing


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
        and repeats.earlier(member, request)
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
    """Send unconfirmed work again, unless `job`, which the form was about, has been already.

    Its replacement may be unconfirmed in turn, and that needs a decision of its own.
    """
    with writing():
        # The lock that every change to a generation's jobs takes first.
        locked = Generation.objects.select_for_update(no_key=True).get(pk=generation.pk)
        if job in map(str, locked.jobs.filter(replaced=False).values_list("pk", flat=True)):
            actions.send_again(generation, member, agreed_usd=agreed_usd)


def _key(form_key: str) -> str:
    return form_key and f"form:{form_key}"
