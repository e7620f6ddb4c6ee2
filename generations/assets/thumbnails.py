from generations.assets import store
from generations.media.thumbnails import make_thumbnail
from generations.models import Blob
from providers.database import give_back_connection, writing


def ensure(blob: Blob, *, isolated: bool = True) -> None:
    """Make a blob's thumbnail if it is still to be made. `isolated` is ignored: it always is."""
    if blob.thumbnail != Blob.Thumbnail.PENDING:
        return
    give_back_connection()
    with store.on_disk(blob) as path:
        thumbnail = make_thumbnail(path, blob.media_type)
    blob.thumbnail = Blob.Thumbnail.READY if thumbnail else Blob.Thumbnail.NONE
    if thumbnail:
        blob.colour = thumbnail.colour
        with store.scratch() as folder:
            (folder / "thumbnail").write_bytes(thumbnail.data)
            store.put(blob.thumbnail_path, folder / "thumbnail")
    with writing():
        Blob.objects.filter(pk=blob.pk).update(thumbnail=blob.thumbnail, colour=blob.colour)
