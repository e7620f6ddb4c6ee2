from django.http import HttpRequest, HttpResponseBase
from django.middleware.gzip import GZipMiddleware

FILE_HEADERS = ("Accept-Ranges", "Content-Range", "Content-Disposition")


class PageGZipMiddleware(GZipMiddleware):
    """Compresses pages and API answers. Files keep their bytes, their length and their ranges."""

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        is_text = response.get("Content-Type", "").startswith(("text/html", "application/json"))
        is_file = response.streaming or any(header in response for header in FILE_HEADERS)
        if is_text and not is_file:
            return super().process_response(request, response)
        return response
