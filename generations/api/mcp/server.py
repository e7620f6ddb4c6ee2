"""The tools as django-mcpz serves them, behind the API's own checks of input."""

import json
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse
from django_mcpz.server import Content, MCPServer, ToolError, public
from pydantic import BaseModel

from generations.access import member_of
from generations.api import errors, limits, parsing, schemas
from generations.api.mcp import advice, arguments, tools
from generations.api.mcp.results import Result
from generations.lifecycle.limits import check_writable

_Arguments = TypeVar("_Arguments", bound=BaseModel)
_ATTACHMENTS = "studio.mcp_attachments"

# `public`, because the endpoint has checked the token already.
_server = MCPServer(
    name="studio",
    title="Studio",
    version=version("studio"),
    instructions=advice.INSTRUCTIONS,
    auth=public,
)


def answer(request: HttpRequest) -> HttpResponse:
    response = _server(request)
    # django-mcpz gives structured content or pictures, and a finished generation needs both.
    if attachments := request.META.get(_ATTACHMENTS):
        message = json.loads(response.content)
        message["result"]["content"] += [each.to_dict() for each in attachments]
        response.content = json.dumps(message)
    return response


def _offer(
    tool: Callable[[HttpRequest, _Arguments], Result | Content],
    takes: type[_Arguments],
    title: str,
    *,
    writes: bool = False,
    destructive: bool = False,
    open_world: bool = False,
) -> None:
    schema = arguments.schema_of(takes)

    @_server.tool(
        name=tool.__name__,
        title=title,
        description=" ".join((tool.__doc__ or "").split()),
        input_schema=schema,
        read_only=not writes,
        destructive=destructive,
        open_world=open_world,
    )
    def call(request: HttpRequest, given: dict[str, Any]) -> dict[str, Any] | Content:
        try:
            # A read-only token sees every tool, so that it is told why one is refused.
            if writes:
                check_writable(member_of(request).token_limits)
            if takes is not arguments.Upload and len(request.body) > limits.JSON_BYTES:
                raise errors.body_too_large()
            given = arguments.tidied(given, schema)
            parsing.check_values(given)
            result = tool(request, parsing.validated(takes, given))
        except Exception as error:
            raise ToolError(advice.for_refusal(errors.explain(error))) from None
        if isinstance(result, Content):
            return result
        request.META[_ATTACHMENTS] = result.attachments
        return result.structured


_offer(tools.find_models, arguments.FindModels, "Find models")
_offer(tools.list_elements, arguments.Nothing, "List characters and styles")
_offer(tools.quote, schemas.NewGeneration, "Quote a price")
_offer(tools.upload, arguments.Upload, "Upload a file", writes=True)
_offer(tools.generate, arguments.Generate, "Generate (spends money)", writes=True, open_world=True)
_offer(
    tools.retry_generation,
    arguments.RetryGeneration,
    "Retry a generation (spends money)",
    writes=True,
    open_world=True,
)
_offer(tools.get_generation, arguments.GetGeneration, "Get a generation")
_offer(tools.view_output, arguments.OneOutput, "View an output")
_offer(tools.search_history, arguments.SearchHistory, "Search the history")
_offer(
    tools.cancel_generation,
    arguments.OneGeneration,
    "Cancel a generation",
    writes=True,
    destructive=True,
    open_world=True,
)
_offer(tools.get_budget, arguments.Nothing, "See the budget left")
