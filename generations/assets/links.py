"""Links that open one file without sign-in, for a limited time."""

import time
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core import signing
from django.core.files.storage import FileSystemStorage, storages
from django.utils import timezone

from generations.media.types import extension
from generations.models import Asset, Blob
from providers import routing
from providers.description import Input
from providers.http.addresses import is_local
from providers.models import Credential, ProviderModel

# A stored request may wait a day to be accepted, be resent for another, and then be queued there.
INPUT_LIFETIME = timedelta(hours=72)
# A provider's own link is passed on only if it will last this much longer.
_SPARE_LIFE = timedelta(hours=2)


def signed(blob: Blob, lifetime: timedelta) -> str:
    """An absolute link under the public URL. Some providers go by its file extension."""
    expiry = int(time.time() + lifetime.total_seconds())
    token = _signer().sign(f"{blob.sha256}.{expiry}")
    return f"{settings.PUBLIC_URL}/inputs/{token}/file.{extension(blob.media_type)}"


def blob_behind(token: str) -> Blob | None:
    try:
        sha256, expiry = _signer().unsign(token).split(".")
    except signing.BadSignature:
        return None
    return Blob.objects.filter(pk=sha256).first() if int(expiry) > time.time() else None


def for_provider(blob: Blob, credential: Credential) -> str:
    """A link that this credential's provider can fetch, if `why_unreachable` found no problem."""
    if _reaches(credential, settings.PUBLIC_URL):
        return signed(blob, INPUT_LIFETIME)
    return _bucket_link(blob.path, blob.media_type)


def why_unreachable(credential: Credential) -> str:
    """Why this credential's provider could not fetch an input from Studio, or nothing."""
    adapter = credential.adapter_class
    if adapter.inputs_by == "upload" or _reaches(credential, settings.PUBLIC_URL):
        return ""
    if (link := _bucket_link("probe", "image/png")) and _reaches(credential, link):
        return ""
    fault = "is a local address" if is_local(settings.PUBLIC_URL) else "is not HTTPS"
    needed = "public HTTPS" if adapter.inputs_by == "https_link" else "public"
    return (
        f"{adapter.name} fetches files from Studio, and {settings.PUBLIC_URL} {fault}. "
        f"An admin can set STUDIO_PUBLIC_URL to a {needed} address, or keep files in a public "
        "cloud's S3 with STUDIO_S3_BUCKET. Nothing was charged."
    )


def why_unreachable_for(model: ProviderModel) -> str:
    if model.adapter_class.inputs_by == "upload":
        return ""
    problems = [why_unreachable(c) for c in routing.credentials_for(model, sandbox=model.sandbox)]
    return problems[0] if problems and all(problems) else ""


def provider_link(asset: Asset, slot: Input, model: ProviderModel) -> str:
    """The link that an earlier output came from, if it can stand in for Studio's own."""
    blob, url, expiry = asset.blob, asset.source_url, asset.source_expires_at
    as_it_is = (
        slot.role == "reference"
        and blob.media_type in slot.media_types
        and blob.size <= (slot.max_bytes or blob.size)
    )
    alive = expiry is not None and expiry > timezone.now() + _SPARE_LIFE
    public = url.startswith("https://") and not is_local(url)
    return (
        url if model.adapter_class.inputs_by != "upload" and as_it_is and alive and public else ""
    )


def _reaches(credential: Credential, url: str) -> bool:
    if is_local(credential.origin):
        return True
    secure = urlsplit(url).scheme == "https" or credential.adapter_class.inputs_by != "https_link"
    return secure and not is_local(url)


def _bucket_link(name: str, media_type: str) -> str:
    storage = storages["default"]
    if isinstance(storage, FileSystemStorage):
        return ""
    return storage.url(  # type: ignore[call-arg]
        name,
        parameters={"ResponseContentType": media_type},
        expire=int(INPUT_LIFETIME.total_seconds()),
    )


def _signer() -> signing.Signer:
    return signing.Signer(salt="studio.file-link", sep="~")
