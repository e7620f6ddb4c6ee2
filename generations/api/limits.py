"""The limits that docs/api.md and docs/mcp.md state."""

from datetime import timedelta

from generations.media.limits import MEGABYTE

JSON_BYTES = 2 * MEGABYTE
JSON_DEPTH = 32
JSON_VALUES = 20_000
NUMBER_DIGITS = 100
KEY_LENGTH = 255
PAGE_SIZE = 1000
SEARCH_LENGTH = 1000
IDS_PER_CALL = 1000
LONGEST_WAIT_SECONDS = 600

IMAGES_PER_CALL = 10
JSON_EDIT_BYTES = 64 * MEGABYTE
PICTURES_PER_EDIT = 16
WAITING_CALLS = 500
# Under the openai client's ten minutes, so that it hears why instead of timing out.
WAIT = timedelta(minutes=9, seconds=30)
RESEND_WINDOW = timedelta(hours=1)
LINK_LIFETIME = timedelta(hours=1)

MCP_UPLOAD_BYTES = 10 * MEGABYTE
MCP_PAGE_SIZE = 100
PREVIEWS = 16
PREVIEW_SIDE = 512
PREVIEW_TEXT_BYTES = 32 * 1024
