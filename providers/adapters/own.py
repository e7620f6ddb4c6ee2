"""The provider of work that Studio does itself, such as a crop."""

from providers.contract import Adapter


class Own(Adapter):
    """A name and a currency for the history. It has no credential, so it is never called."""

    slug = "studio"
    name = "Studio"
    origin = ""
