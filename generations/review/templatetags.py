"""Review's parts of other pages: the viewer's panel, a board's note, the header's count."""

from typing import Any

from django import template

from generations import access
from generations.access import Member
from generations.addresses import warning_about
from generations.models import Asset, Board, ReviewStatus
from generations.review import comments, consent, links, news, objections, tags
from generations.search import audience

register = template.Library()
register.filter(warning_about)


@register.inclusion_tag("review/panel.html")
def review_panel(member: Member, output: Asset) -> dict[str, Any]:
    thread = list(comments.thread(output))
    new = news.unread_among(member, thread)
    return {
        "output": output,
        "status": comments.status_of(output),
        "statuses": ReviewStatus.choices,
        "tags": tags.of(output),
        "thread": [
            (each, each.pk in new, access.may_delete_comment(member, each)) for each in thread
        ],
        "newest_unread": max(new, default=None),
        "objectors": objections.objectors([output]) if thread else [],
        "links": links.showing(output),
        "public_boards": audience.public_boards(output),
        "questions": consent.questions(member, output),
        "may_review": access.may_review(member),
    }


@register.inclusion_tag("review/board_note.html")
def review_board_note(member: Member, board: Board) -> dict[str, Any]:
    found = list(links.open_links().filter(board=board))
    waiting = any(links.awaits(member, link) for link in found)
    return {"board": board, "links": found, "waiting": waiting}


@register.simple_tag
def boards_with_clients() -> set[int]:
    return set(links.open_links().values_list("board", flat=True))


@register.simple_tag
def review_statuses() -> list[tuple[str, Any]]:
    return ReviewStatus.choices


@register.simple_tag
def unread_comments(member: Member) -> str:
    """For a badge. Empty when there are none."""
    count = news.unread_count(member)
    return f"{news.MOST_COUNTED}+" if count > news.MOST_COUNTED else str(count or "")
