"""/mcp, which admits a request as the API does. Each one stands alone: there are no sessions."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import csrf_exempt

from generations.api import errors, limits
from generations.api.authentication import BearerToken
from generations.media.limits import in_words

# JSON-RPC's codes for a request that is at fault, and for a server that is.
_INVALID_REQUEST, _INTERNAL_ERROR = -32600, -32603
# Every message is a POST, so each tool that writes checks the token for itself.
_admit = BearerToken(only_reads=True)


@csrf_exempt
@login_not_required
def view(request: HttpRequest) -> HttpResponse:
    try:
        _admit(request)
        # Only now, so that a site with no agents never spends memory on the library.
        from generations.api.mcp.server import answer

        return answer(request)
    except (RecursionError, UnicodeDecodeError):
        refusal = errors.malformed("The body is not UTF-8, or is nested too deeply.")
    except Exception as error:
        refusal = errors.explain(error)
    message = refusal.message
    if refusal.status == 413:
        limit = in_words(limits.MCP_UPLOAD_BYTES)
        message = f"The message is too large. Send a file of over {limit} to /api/v1/uploads."
    code = _INTERNAL_ERROR if refusal.status >= 500 else _INVALID_REQUEST
    problem = {"code": code, "message": message, "data": {"code": refusal.code}}
    body = {"jsonrpc": "2.0", "id": None, "error": problem}
    return JsonResponse(body, status=refusal.status, headers=refusal.headers)
