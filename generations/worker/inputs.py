"""Getting a job's files to its provider, converted to what the model takes."""

import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from generations.assets import links, store
from generations.media import conversion, datasets, masks
from generations.media.conversion import Converted
from generations.media.errors import UnusableFile
from generations.media.inspection import Facts
from generations.media.types import extension
from generations.models import Asset, Job
from generations.worker.claims import Claim
from providers.contract import InputFile, Upload
from providers.description import Input


class StillProcessing(Exception):
    """The provider has every upload, and is not ready to use one of them."""


def exist(job: Job) -> bool:
    """`leases.take` has looked already."""
    known: bool | None = getattr(job, "has_inputs", None)
    return job.generation.inputs.exists() if known is None else known


def prepare(claim: Claim) -> dict[str, list[str]]:
    """What the order names each file by. Uploads so far are noted on the job, unsaved."""
    used = claim.job.generation.inputs
    if not exist(claim.job):
        return {}
    assets: dict[str, list[Asset]] = defaultdict(list)
    for each in used.select_related("asset__blob"):
        assets[each.key].append(each.asset)
    with ExitStack() as stack:
        files = Files(claim, stack, assets)
        by_upload = claim.credential.adapter_class.inputs_by == "upload"
        named = {key: files.uploaded(key) if by_upload else files.linked(key) for key in assets}
    if not all(ready for uploads in claim.job.uploads.values() for _, ready in uploads):
        raise StillProcessing
    return named


class Files:
    """One job's input files, each converted at most once."""

    def __init__(self, claim: Claim, stack: ExitStack, assets: dict[str, list[Asset]]) -> None:
        self.claim, self.stack, self.assets = claim, stack, assets
        self.model = claim.job.model
        self.folder = stack.enter_context(store.scratch())
        self._converted: dict[str, list[Converted]] = {}

    def uploaded(self, key: str) -> list[str]:
        uploads = self.claim.job.uploads.setdefault(key, [])
        for position, (reference, ready) in enumerate(uploads):
            if not ready:
                upload = self.claim.provider.check_upload(Upload(reference, ready))
                uploads[position] = [upload.reference, upload.ready]
        if len(uploads) < len(self.assets[key]):
            for file in self.converted(key)[len(uploads) :]:
                # The member's own file name says nothing that the provider needs.
                name = f"input-{len(uploads) + 1}.{extension(file.media_type)}"
                upload = self.claim.provider.upload(InputFile(file.path, name, file.media_type))
                uploads.append([upload.reference, upload.ready])
        return [reference for reference, _ in uploads]

    def linked(self, key: str) -> list[str]:
        if problem := links.why_unreachable(self.claim.credential):
            theirs = [links.provider_link(a, self.slot(key), self.model) for a in self.assets[key]]
            if not all(theirs):
                raise UnusableFile(problem)
            return theirs
        found = []
        for file in self.converted(key):
            facts = Facts(file.media_type, file.width, file.height, None)
            with store.keeping(file.path, facts) as blob:
                self.claim.job.sent_files.add(blob)
            found.append(links.for_provider(blob, self.claim.credential))
        return found

    def slot(self, key: str) -> Input:
        if slot := self.model.description.input_named(key):
            return slot
        raise UnusableFile(f"{self.model.name} no longer takes the input “{key}”.")

    def converted(self, key: str) -> list[Converted]:
        if key not in self._converted:
            self._converted[key] = self._convert(self.slot(key), self.assets[key])
        return self._converted[key]

    def _convert(self, slot: Input, assets: list[Asset]) -> list[Converted]:
        paths = [self.stack.enter_context(store.on_disk(asset.blob)) for asset in assets]
        if slot.role == "dataset" and assets[0].blob.kind == "image":
            return [datasets.zip_pictures(paths, self._new_folder())]
        if slot.role == "mask":
            size, marks = self._picture_size(), slot.marks
            return [masks.fit_mask(p, self._new_folder(), size=size, marks=marks) for p in paths]
        return [
            conversion.for_provider(
                path, self._new_folder(), media_types=slot.media_types, max_bytes=slot.max_bytes
            )
            for path in paths
        ]

    def _picture_size(self) -> tuple[int, int] | None:
        """Of the picture that a mask belongs to, as that is sent."""
        for key in sorted(self.assets, key=lambda key: key != "image"):
            if self.slot(key).role == "reference":
                picture = self.converted(key)[0]
                if picture.width and picture.height:
                    return picture.width, picture.height
        return None

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))
