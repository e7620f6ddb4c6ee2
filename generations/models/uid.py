import secrets

# A path converter's pattern, and a test for ids that arrive in a body or a query.
UID_PATTERN = "[0-9a-f]{20}"


def new_uid() -> str:
    """An opaque id for addresses and the API."""
    return secrets.token_hex(10)
