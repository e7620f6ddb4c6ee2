import gzip
import io
import json
import tarfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from PIL import Image

from generations.assets import store
from generations.models import Asset
from studio.backup import making, rows
from studio.backup.files import Copier

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "backup.tar"


def members(path):
    """As any tar program sees them."""
    with tarfile.open(path) as tar:
        return {member.name: tar.extractfile(member).read() for member in tar}


def table(path, name):
    found = []
    for member, part in members(path).items():
        if member.startswith(f"rows/{name}/"):
            columns, *values = map(json.loads, gzip.decompress(part).splitlines())
            found += [dict(zip(columns, row, strict=True)) for row in values]
    return found


def picture(colour):
    Image.new("RGB", (31, 17), colour).save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def on_another_connection(action):
    def act():
        try:
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(act).result()


def purge(asset):
    Asset.objects.filter(pk=asset.pk).delete()
    store.free([asset.blob_id])


def test_writers_go_on_and_the_rows_are_of_one_moment(team, path, monkeypatch):
    team.generate(prompt="Before")
    dump = rows.dump

    def dump_after_a_write(model):
        if model.__name__ in ("Job", "LedgerEntry", "Generation"):
            on_another_connection(lambda: team.generate(prompt="Meanwhile"))
        return dump(model)

    monkeypatch.setattr(rows, "dump", dump_after_a_write)
    making.make(path)

    assert [row["prompt"] for row in table(path, "generations_generation")] == ["Before"]
    (job,) = table(path, "generations_job")
    assert [row["job_id"] for row in table(path, "generations_ledgerentry")] == [job["id"]]
    assert (job["state"], job["due_at"]) == ("queued", None)


def test_every_blob_has_its_file_when_the_trash_is_emptied_meanwhile(team, path, monkeypatch):
    early, kept = team.upload(picture("red")), team.upload(picture("green"))
    catch_up, late = Copier.catch_up, []

    def catch_up_amid_changes(copier):
        if len(late) == 1:
            # The snapshot has this one, and its file goes before it can be copied.
            assert Asset.objects.filter(pk=late[0].pk).exists()
            late.append(on_another_connection(lambda: purge(late[0])))
        missing = catch_up(copier)
        if not late:
            purge(early)
            late.append(team.upload(picture("blue")))
        return missing

    monkeypatch.setattr(Copier, "catch_up", catch_up_amid_changes)
    backup = making.make(path)

    assert backup.faulty == []
    assert [row["sha256"] for row in table(path, "generations_blob")] == [kept.blob_id]
    assert members(path)[f"originals/{kept.blob_id}"] == picture("green")


def test_lost_and_damaged_files_are_reported_and_the_rest_is_kept(team, path):
    lost, damaged, whole = (team.upload(picture(c)).blob for c in ("tan", "pink", "navy"))
    for blob in (lost, damaged):
        default_storage.delete(blob.path)
    default_storage.save(damaged.path, io.BytesIO(b"rot"))

    with pytest.raises(CommandError, match="lost or damaged 2 files"):
        call_command("backup", path)
    assert members(path)[f"originals/{whole.pk}"] == picture("navy")


def test_an_existing_file_is_replaced_only_on_request(path):
    path.write_text("precious")
    with pytest.raises(CommandError, match="--force"):
        call_command("backup", path)
    assert path.read_text() == "precious"

    call_command("backup", path, "--force")
    assert "checksum.json" in members(path)


@pytest.mark.parametrize(("name", "words"), [(".", "not a file"), ("no/b.tar", "Cannot write")])
def test_an_unusable_place_is_named(tmp_path, name, words):
    with pytest.raises(CommandError, match=words):
        making.make(tmp_path / name)


def test_a_failed_backup_leaves_the_earlier_one_and_nothing_else(path, monkeypatch):
    def fill_the_disk(model):
        raise OSError(28, "No space left on device")

    path.write_text("earlier")
    monkeypatch.setattr(rows, "dump", fill_the_disk)
    with pytest.raises(CommandError, match="No space left"):
        making.make(path, overwrite=True)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_a_wrong_encryption_key_stops_the_backup(team, path, settings):
    team.connect("kyma")
    settings.ENCRYPTION_KEYS = ["another"]
    with pytest.raises(CommandError, match=r"encryption key .* not the one that encrypted Kyma"):
        making.make(path)
    assert not path.exists()
