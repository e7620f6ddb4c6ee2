import gzip
import io
import tarfile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection

from generations.lifecycle import actions, retries
from generations.models import Blob, Call, LedgerEntry
from studio.backup import archive, files, restoring, resuming, rows

MANIFEST = {"studio": "9.0", "made_at": "2030-01-01T00:00:00+00:00", "migrations": []}


@pytest.fixture
def folder(tmp_path, settings):
    settings.DATA_DIR = tmp_path / "data"
    settings.SCRATCH_DIR = settings.DATA_DIR / "tmp"
    return settings.DATA_DIR


def write(path, stored=(), **manifest):
    with path.open("wb") as file:
        writer = archive.Writer(file, MANIFEST | manifest)
        for name, content in dict(stored).items():
            writer.add(name, io.BytesIO(content))
        writer.begin_database()
        writer.add_json("keys.json", {})
        writer.finish()
    return path


def test_any_changed_or_missing_byte_is_noticed_before_anything_is_made(tmp_path, folder):
    path = write(tmp_path / "backup.tar", {"originals/a": b"picture"})
    whole = path.read_bytes()
    for at in [*range(0, len(whole), 31), len(whole) - 1]:
        for spoilt in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(spoilt)
            with pytest.raises(CommandError, match=r"damaged or cut short|not a Studio backup"):
                restoring.restore(path)
    assert not folder.exists()


def test_other_files_are_called_foreign(tmp_path, folder):
    with tarfile.open(tmp_path / "other.tar", "w") as tar:
        tar.addfile(tarfile.TarInfo("notes.txt"))
    (tmp_path / "packed").write_bytes(gzip.compress(write(tmp_path / "b.tar").read_bytes()))
    for name, words in (("other.tar", "not a Studio backup"), ("packed", "unpack"), (".", "file")):
        with pytest.raises(CommandError, match=words):
            restoring.restore(tmp_path / name)


@pytest.mark.django_db
@pytest.mark.parametrize("newer", [{"format": 2}, {"migrations": [["generations", "9999_next"]]}])
def test_an_archive_from_a_newer_studio_is_refused(tmp_path, folder, newer):
    with pytest.raises(CommandError, match=r"A newer Studio \(version 9.0\)"):
        restoring.restore(write(tmp_path / "backup.tar", **newer))
    assert not folder.exists()


def test_a_folder_with_anything_in_it_is_left_alone(tmp_path, folder):
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(CommandError, match=r"not empty \(it holds notes.txt\)"):
        restoring.restore(write(tmp_path / "backup.tar"))
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]


def test_a_database_with_tables_is_left_alone(team, tmp_path, folder):
    member = team.member
    with pytest.raises(CommandError, match="database is not empty"):
        restoring.restore(write(tmp_path / "backup.tar"))
    member.refresh_from_db()


def test_only_files_that_a_blob_names_are_stored(db, tmp_path):
    blob = Blob.objects.create(sha256="ab" * 32, size=4, media_type="text/plain")
    stray = Blob(sha256="cd" * 32)
    names = [f"originals/{blob.pk}", f"originals/{stray.pk}", "originals/../escaped"]
    path = write(tmp_path / "backup.tar", dict.fromkeys([*names, "escaped"], b"text"))
    with path.open("rb") as file:
        reader = archive.Reader(file)
        reader.verify()
        assert files.restore(reader) == 1
    assert default_storage.open(blob.path).read() == b"text"
    assert not any(map(default_storage.exists, [stray.path, "escaped"]))


def test_text_that_only_sqlite_can_hold_does_not_stop_a_move(team):
    generation = team.generate()
    job = generation.jobs.get()
    (part,) = rows.dump(type(job))
    job.delete()
    odd = gzip.decompress(part).replace(b'"queued"', rb'"a\u0000b"')
    odd = odd.replace(b'"{}"', rb'"{\"k\": \"\\u0000 \\ud83e\\udd8a \\ud83e \\\\u0000\"}"')
    rows.load(type(job), gzip.compress(odd))

    job = generation.jobs.get()
    nul, half = ("\0", "\ud83e") if connection.vendor == "sqlite" else ("\ufffd", "\ufffd")
    assert (job.state, job.uploads) == (f"a{nul}b", {"k": f"{nul} 🦊 {half} \\u0000"})


def test_a_table_larger_than_one_part_comes_back_whole(team):
    generation = team.generate()
    Call.objects.bulk_create(Call(generation=generation, note=f"{n} " * 2000) for n in range(300))
    before, parts = list(Call.objects.values()), list(rows.dump(Call))
    Call.objects.all().delete()
    for part in parts:
        rows.load(Call, part)
    assert len(parts) > 1
    assert list(Call.objects.values()) == before


def test_an_admin_can_settle_resend_or_attach_what_came_back_unconfirmed(team, sandbox):
    paid_since = team.finish("kyma/recraft-v4")
    remote_id = paid_since.jobs.get().remote_id
    paid_since.delete()
    settled, resent, attached = (team.generate("kyma/recraft-v4") for _ in range(3))
    assert resuming.unconfirm_unsent("2030-01-01 00:00 UTC") == 3

    actions.settle(settled.jobs.get(), team.admin, charged=True)
    retries.send_again(resent, team.admin)
    actions.attach_job_id(attached.jobs.get(), remote_id, team.admin)
    team.work()

    assert [each.status for each in (settled, resent, attached)] == ["failed", *["succeeded"] * 2]
    assert len(sandbox.jobs()) == 2
    charge = LedgerEntry.objects.get(generation_uid=settled.uid, kind="charge")
    assert charge.credential.provider == "kyma"
