import logging

from generations.assets import store
from generations.media import isolation
from generations.media.errors import DecoderCrashed
from generations.media.thumbnails import make_thumbnail
from generations.models import Blob
from providers.database import give_back_connection, writing

logger = logging.getLogger(__name__)


def ensure(blob: Blob, *, isolated: bool = True) -> None:
    """Make a blob's thumbnail if it is still to be made.

    A process with no paid calls to lose need not queue for the isolated decoder.
    """
    if blob.thumbnail != Blob.Thumbnail.PENDING:
        return
    give_back_connection()
    with store.on_disk(blob) as path:
        try:
            if isolated:
                thumbnail = isolation.call(make_thumbnail, path.resolve(), blob.media_type)
            else:
                thumbnail = make_thumbnail(path, blob.media_type)
        except DecoderCrashed as error:
            logger.warning("File %s has no thumbnail: its decoder ended with %s", blob.pk, error)
            thumbnail = None
    blob.thumbnail = Blob.Thumbnail.READY if thumbnail else Blob.Thumbnail.NONE
    if thumbnail:
        blob.colour = thumbnail.colour
        with store.scratch() as folder:
            (folder / "thumbnail").write_bytes(thumbnail.data)
            store.put(blob.thumbnail_path, folder / "thumbnail")
    with writing():
        Blob.objects.filter(pk=blob.pk).update(thumbnail=blob.thumbnail, colour=blob.colour)
