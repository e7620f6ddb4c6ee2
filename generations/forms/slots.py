"""A model's named places for files, and what may go in them."""

from dataclasses import dataclass, field

from django.core.files.uploadedfile import UploadedFile

from generations.access import Member
from generations.assets import uploads
from generations.assets.limits import why_unfit
from generations.forms.loras import Lora
from generations.media import masks
from generations.media.errors import UnusableFile
from generations.media.inspection import inspect_upload
from generations.media.types import kind_of
from generations.models import Asset
from providers.description import Input


@dataclass
class Slot:
    input: Input
    assets: list[Asset] = field(default_factory=list)
    error: str = ""

    @property
    def accept(self) -> str:
        """For a file chooser. Studio converts a file to whichever format the provider takes."""
        if self.input.role == "lora":
            return ".safetensors"
        pictures = "image/*,.heic,.heif,.avif,.tif,.tiff"
        # A chooser takes the last two of these for video, whatever they hold.
        offered = {"image": pictures, "video": "video/*", "audio": "audio/*,.opus,.webm,.3gp"}
        kinds = (offered.get(kind_of(name), name) for name in self.input.media_types)
        return ",".join(dict.fromkeys(kinds))

    @property
    def kind(self) -> str:
        """What to look for in the gallery."""
        kinds = [kind_of(media_type) for media_type in self.input.media_types]
        return "image" if "image" in kinds or not kinds else kinds[0]

    @property
    def loras(self) -> list[Lora]:
        return [Lora(asset) for asset in self.assets]

    @property
    def full(self) -> bool:
        return len(self.assets) >= self.input.max


def takes(slot: Input, asset: Asset) -> bool:
    return not why_unfit(slot, asset)


def upload_mask(member: Member, file: UploadedFile) -> Asset:
    """Raises UnusableFile."""
    with uploads.on_disk(file) as path:
        if kind_of(inspect_upload(path).media_type) != "image":
            raise UnusableFile("A mask is a picture: white where it should change, else black.")
        if masks.is_blank(path):
            raise UnusableFile("The mask marks nothing. Paint over the area that should change.")
        return uploads.add_path(member, path, file.name or "")
