"""What cards and forms that spend need, so that any page can include them with little context."""

import secrets

from django import template
from django.http import HttpRequest

from generations import access, disk
from generations.lifecycle import progress
from generations.models import Generation
from generations.web import cards

register = template.Library()


@register.simple_tag
def form_key() -> str:
    """A new idempotency key, for a form that spends."""
    return secrets.token_hex(16)


@register.simple_tag
def no_worker() -> bool:
    return not progress.worker_alive()


@register.simple_tag
def disk_is_full() -> bool:
    return bool(disk.trouble())


@register.simple_tag
def card_for(request: HttpRequest, generation: Generation) -> cards.Card:
    return cards.of(access.member_of(request), [generation])[0]
