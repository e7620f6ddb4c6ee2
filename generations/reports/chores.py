"""What the worker does for the admins on a schedule."""

import logging

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.mail import send_mail
from django.urls import get_script_prefix

from generations.models import MailedWarning, Policy
from generations.reports import balance_checks
from generations.reports.attention import Alert, current_alerts
from generations.reports.balances import balances
from providers.database import give_back_connection, writing

logger = logging.getLogger(__name__)


def read_balances() -> None:
    for credential in balance_checks.readable():
        if problem := balance_checks.check_balance(credential):
            logger.warning("Could not read the balance of %s: %s", credential, problem)


def send_warnings() -> None:
    """Mail the admins what is new. A warning is marked as sent only once the server has it."""
    if not settings.MAIL_CONFIGURED:
        return
    policy = Policy.current()
    current = [
        (concern, sandbox)
        for sandbox in (False, True)
        for concern in current_alerts(policy, balances(policy, sandbox=sandbox), sandbox=sandbox)
        if concern.mailed
    ]
    mailed = MailedWarning.objects.in_bulk()
    if over := mailed.keys() - {concern.key for concern, _ in current}:
        with writing():
            MailedWarning.objects.filter(key__in=over).delete()
    news = [(each, sandbox) for each, sandbox in current if _is_new(each, mailed.get(each.key))]
    if news and _mail(news):
        with writing():
            for concern, _ in news:
                MailedWarning(concern.key, concern.latest).save()


def _is_new(concern: Alert, mailed: MailedWarning | None) -> bool:
    if mailed is None:
        return True
    return bool(concern.latest and mailed.latest and concern.latest > mailed.latest)


def _mail(news: list[tuple[Alert, bool]]) -> bool:
    admins = get_user_model().objects.admins().exclude(email="")
    addresses = [admin.email for admin in admins]
    titles = [f"{'[Sandbox] ' if sandbox else ''}{concern.title}" for concern, sandbox in news]
    more = f", and {len(news) - 1} more" if len(news) > 1 else ""
    subject = " ".join(f"Studio: {titles[0]}{more}".split())
    body = "\n\n".join(
        f"{title}\n{concern.detail}\n{_absolute(concern.url)}"
        for title, (concern, _) in zip(titles, news, strict=True)
    )
    give_back_connection()
    try:
        return bool(send_mail(subject, body, None, addresses))
    except (OSError, ValueError) as error:
        logger.warning("Could not mail the admins their warnings, and will try again: %s", error)
        return False


def _absolute(path: str) -> str:
    # Django knows the site's path prefix in some threads and not in others.
    return f"{settings.PUBLIC_URL}/{path.removeprefix(get_script_prefix())}"
