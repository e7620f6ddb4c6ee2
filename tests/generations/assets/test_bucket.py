from datetime import timedelta

import pytest
from botocore.exceptions import EndpointConnectionError
from django.core.files.storage import storages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from generations.assets import deletions, store
from generations.assets.errors import StorageUnavailable
from generations.gallery import trash
from generations.lifecycle.validation import Checker, Request
from generations.models import Blob, Deletion, Job
from providers.database import writing
from studio import backends
from studio.doctor import installation
from studio.tokens import issuing
from tests.support import pictures


class Bucket:
    """Watches Studio's calls to the local S3 server, and fails them while it is `down`."""

    def __init__(self, server, env):
        self.names = lambda: server.names(env)
        self.down, self.locked_calls = False, []

    def before_call(self, model, **_):
        if connection.in_atomic_block:
            self.locked_calls.append(model.name)
        if self.down:
            raise EndpointConnectionError(endpoint_url="the bucket")


@pytest.fixture
def bucket(transactional_db, s3_server, s3_env, settings, monkeypatch):
    for name, value in s3_env.items():
        monkeypatch.setenv(name, value)
    settings.STORAGES = settings.STORAGES | {"default": backends.file_storage(settings.DATA_DIR)}
    watched = Bucket(s3_server, s3_env)
    storages["default"].bucket.meta.client.meta.events.register("before-call", watched.before_call)
    yield watched
    assert watched.locked_calls == []


def test_the_trash_is_emptied_in_an_outage_and_its_files_go_afterwards(bucket, team):
    generation = team.finish()
    Job.objects.update(due_at=None)
    trash.put([generation])
    bucket.down = True
    assert trash.empty(team.member).deleted == 1
    assert (Blob.objects.count(), len(bucket.names())) == (0, 1)
    bucket.down = False
    Deletion.objects.update(started_at=timezone.now() - timedelta(minutes=10))
    deletions.finish_deletions()
    assert (bucket.names(), Deletion.objects.count()) == (set(), 0)


def test_bytes_that_are_stored_again_are_not_deleted(bucket, team, monkeypatch):
    team.connect("pixazo")
    mask = team.upload(pictures.mask())
    inputs = {"image": [team.upload().uid], "mask": [mask.uid]}
    with writing():
        Checker(team.member).check(Request("pixazo/flux-fill-dev", "A fox", inputs=inputs))
        mask.delete()
        store.free([mask.blob_id])

    Deletion.objects.update(started_at=timezone.now())
    monkeypatch.setattr(store, "_DELETION_WAITS", (0,))
    with pytest.raises(StorageUnavailable, match="being deleted"):
        team.upload(pictures.mask())
    assert not Blob.objects.filter(pk=mask.blob_id).exists()

    Deletion.objects.update(started_at=None)
    blob = team.upload(pictures.mask()).blob
    deletions.finish_deletions()
    assert b"".join(store.read(blob.path, 0, blob.size)) == pictures.mask()


@pytest.mark.any_database
def test_an_outage_is_a_503_everywhere_and_a_missing_file_a_404(bucket, team, client):
    team.connect("pixazo")
    asset = team.upload()
    client.force_login(team.member)
    token = {"Authorization": f"Bearer {issuing.issue(team.member, 'test')}"}

    def file():
        return SimpleUploadedFile("a.png", pictures.picture())

    bucket.down, client.raise_request_exception = True, False
    edit = {"model": "pixazo/flux-dev-edit", "prompt": "A fox", "image": file()}
    for response in [
        client.get(asset.get_absolute_url()),
        client.get(asset.thumbnail_url),
        client.post("/api/v1/uploads", {"file": file()}, headers=token),
        client.post("/v1/images/edits", edit, headers=token),
    ]:
        assert (response.status_code, "storage is unavailable" in response.text) == (503, True)
    assert "s3:ListBucket" in next(installation.storage())[1]

    bucket.down = False
    storages["default"].delete(asset.blob.path)
    assert client.get(asset.get_absolute_url()).status_code == 404


@pytest.mark.any_database
def test_a_store_that_is_not_amazons_is_sent_no_checksum_that_it_may_refuse(bucket, team):
    headers = []
    events = storages["default"].bucket.meta.client.meta.events
    events.register("before-send", lambda request, **_: headers.extend(request.headers))
    blob = team.upload().blob
    assert len(b"".join(store.read(blob.path, 0, blob.size))) == blob.size
    assert "Content-Length" in headers
    assert not [name for name in headers if "checksum" in name.lower()]
