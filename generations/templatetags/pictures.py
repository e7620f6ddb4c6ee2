from django import template

from generations.media import types
from generations.models import Asset

register = template.Library()


@register.filter
def full_size_url(asset: Asset) -> str:
    """The picture itself, or its thumbnail if most browsers cannot show its format."""
    unusual = asset.blob.media_type in (types.HEIC, types.TIFF)
    return asset.thumbnail_url if unusual else asset.get_absolute_url()
