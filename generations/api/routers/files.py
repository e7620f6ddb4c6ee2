from django.http import HttpRequest
from django.http.response import HttpResponseBase
from ninja import File, Router, Status, UploadedFile

from generations.access import member_of
from generations.addresses import site_url
from generations.api import errors, permissions, queries, schemas, serializers
from generations.api.base import BYTES, refusals
from generations.api.uploading import file_field
from generations.assets import serving, uploads

router = Router(tags=["Files"])


@router.post("/uploads", response={201: schemas.Asset, **refusals(403, 413, 422)})
def upload_file(request: HttpRequest, file: File[UploadedFile]) -> Status[schemas.Asset]:
    """Keep a file, to name in a generation's `inputs`."""
    member = permissions.spender(request)
    if len(request.FILES.getlist("file")) > 1:
        raise errors.invalid({"file": "Send one file in each request."})
    with file_field("file"):
        asset = uploads.add(member, file)
    return Status(201, serializers.upload(asset, site_url(request)))


@router.api_operation(["HEAD"], "/files/{id}", include_in_schema=False)
@router.get(
    "/files/{id}",
    response={200: None, 206: None, 304: None, 416: None, **refusals(404)},
    openapi_extra={"responses": {200: BYTES, 206: BYTES}},
)
def download_file(request: HttpRequest, id: str) -> HttpResponseBase:
    """An asset's `url`. It also answers `HEAD`, `Range` and `If-None-Match`."""
    return serving.original(request, queries.asset(member_of(request), id).blob)
