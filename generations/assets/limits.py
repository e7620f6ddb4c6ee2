"""Whether a model's input takes a stored file."""

from generations.media.conversion import check_fits
from generations.media.errors import UnusableFile
from generations.models import Asset
from providers.description import Input


def why_unfit(slot: Input, asset: Asset) -> str:
    """Why the slot cannot take the file, or nothing."""
    blob = asset.blob
    try:
        check_fits(
            blob.media_type,
            blob.size,
            media_types=slot.media_types,
            max_bytes=slot.max_bytes,
            duration=blob.duration,
        )
    except UnusableFile as error:
        return error.message
    return ""
