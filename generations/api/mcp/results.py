"""What a tool gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import get_script_prefix
from django_mcpz.server import Content, Image, ResourceLink

from generations import access
from generations.addresses import site_url
from generations.api import limits, serializers
from generations.api.mcp import advice, previews
from generations.media import types
from generations.models import Blob, Generation

# The first revision of the protocol that has links. Earlier clients name none, and would choke.
_LINKS_SINCE = "2025-06-18"


@dataclass(frozen=True)
class Result:
    structured: dict[str, Any]
    attachments: Sequence[Content] = ()


def of_generation(request: HttpRequest, row: Generation) -> Result:
    """As the API shows it, with what to do next, and with previews once it has ended."""
    shown = serializers.generation(row, site_url(request)).model_dump(mode="json")
    page = site_url(request) + row.get_absolute_url().removeprefix(_prefix())
    shown = {"next_step": advice.for_generation(row), **shown, "page_url": page}
    outputs = [] if row.live else shown["outputs"][: limits.PREVIEWS]
    if not outputs:
        return Result(shown)
    # A preview shows the file, so it follows the file's own access rule.
    visible = access.assets(access.member_of(request)).select_related("blob")
    blobs = {each.uid: each.blob for each in visible.filter(generation=row)}
    takes_links = request.headers.get("MCP-Protocol-Version", "") >= _LINKS_SINCE
    attachments: list[Content] = []
    for output in outputs:
        if (blob := blobs.get(output["id"])) is None:
            continue
        if blob.kind == "text":
            output["text"] = previews.text(blob)
        elif small := previews.picture(blob):
            attachments.append(Image(small, types.WEBP))
        if takes_links:
            attachments.append(_link(output, blob))
    return Result(shown, attachments)


def _link(output: dict[str, Any], blob: Blob) -> ResourceLink:
    name = f"{output['id']}.{types.extension(blob.media_type)}"
    return ResourceLink(
        output["url"], name, description="The original.", mime_type=blob.media_type, size=blob.size
    )


def _prefix() -> str:
    """The site's own path, with which both its address and a reversed path would begin."""
    return get_script_prefix().rstrip("/")
