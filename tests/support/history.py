"""Finished generations, made without a provider or a worker, for tests that need many."""

import io

from django.utils import timezone
from PIL import Image

from generations.assets import store
from generations.media.inspection import inspect_upload
from generations.models import Asset, Generation, Input
from providers.description import ModelDescription
from providers.models import ProviderModel

SCRIPT = {"HX-Request": "true"}


def png(size=(96, 64), colour="teal"):
    Image.new("RGB", size, colour).save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def model(slug="kyma/painter", kind="image"):
    provider, name = slug.split("/")
    described = ModelDescription(id=name, name=name, kind=kind).model_dump(mode="json")
    facts = {"provider": provider, "name": name, "kind": kind, "described": described}
    return ProviderModel.objects.get_or_create(slug=slug, defaults=facts)[0]


def blob(data):
    with store.scratch() as folder:
        (path := folder / "file").write_bytes(data)
        with store.keeping(path, inspect_upload(path)) as kept:
            return kept


def made(author, prompt="A fox in snow", *, blobs=(), using=None, inputs=(), **fields):
    """Succeeded unless `status` says otherwise, with one output for each of `blobs`."""
    using = using or model()
    generation = Generation.objects.create(
        author=author,
        model=using,
        provider=using.provider,
        kind=using.kind,
        prompt=prompt,
        **{"status": "succeeded", "finished_at": timezone.now(), **fields},
    )
    outputs = [
        Asset.objects.create(blob=each, owner=author, generation=generation, position=position)
        for position, each in enumerate(blobs)
    ]
    if outputs:
        generation.cover, generation.output_count = outputs[0], len(outputs)
        generation.save(update_fields=["cover", "output_count"])
    for asset in inputs:
        Input.objects.create(generation=generation, key="image", asset=asset)
    return generation


def pictured(author, prompt="A fox in snow", *, colour="teal", **fields):
    return made(author, prompt, blobs=[blob(png(colour=colour))], **fields)


def many(author, count, prompt="Study"):
    """Pictures of three shapes, oldest first, whose prompts end in their number."""
    shapes, using = [blob(png(size)) for size in ((96, 64), (64, 64), (48, 64))], model()
    return [made(author, f"{prompt} {n}", blobs=[shapes[n % 3]], using=using) for n in range(count)]
