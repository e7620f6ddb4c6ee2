import io

import pytest
from django.core.management import CommandError, call_command

from providers.database import encryption
from providers.models import Credential
from studio import encryption_keys
from studio.datafolder import text_files


@pytest.fixture
def key_file(tmp_path, settings):
    settings.DATA_DIR, settings.SCRATCH_DIR = tmp_path, tmp_path / "tmp"
    settings.ENCRYPTION_KEYS = text_files.CurrentEncryptionKeys(tmp_path)
    text_files.write(tmp_path / text_files.ENCRYPTION_KEY, "the old key")
    return tmp_path / text_files.ENCRYPTION_KEY


@pytest.fixture
def credential(key_file, team):
    return team.connect("kyma", "pluragen")


def rotate():
    call_command("rotatekey", stdout=(said := io.StringIO()))
    return said.getvalue()


def opened_by(key, settings):
    settings.ENCRYPTION_KEYS = [key]
    return {encryption_keys.opens(credential) for credential in Credential.objects.all()}


def test_only_the_new_key_opens_the_credentials(credential, key_file, settings):
    assert "2 credentials under a new key" in rotate()
    assert key_file.stat().st_mode & 0o777 == 0o600
    assert opened_by(key_file.read_text().splitlines()[0], settings) == {True}
    assert opened_by("the old key", settings) == {False}


def test_work_in_hand_goes_on(credential, team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate("pluragen/20")
    team.step()
    rotate()
    team.work()
    assert generation.status == "succeeded"
    assert len(sandbox.jobs()) == 1
    assert credential.read_secrets()["key"] == sandbox.key


def test_the_next_rotation_forgets_the_old_key(credential, key_file):
    rotate()
    rotate()
    assert "the old key" not in key_file.read_text()


@pytest.mark.parametrize("calls", [0, 1])
@pytest.mark.parametrize(("module", "step"), [(text_files, "write"), (encryption, "encrypt")])
def test_a_crash_at_any_step_loses_nothing(credential, monkeypatch, module, step, calls):
    real, allowed = getattr(module, step), iter(range(calls))

    def crashing(*arguments):
        if next(allowed, None) is None:
            raise SystemExit
        return real(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr(module, step, crashing)
        with pytest.raises(SystemExit):
            rotate()
    assert all(map(encryption_keys.opens, Credential.objects.all()))
    assert "2 credentials" in rotate()


def test_a_key_in_the_environment_is_rotated_through_a_list(credential, settings, monkeypatch):
    monkeypatch.setenv("STUDIO_ENCRYPTION_KEY", "the old key")
    with pytest.raises(CommandError, match="NEW,OLD"):
        rotate()
    monkeypatch.setenv("STUDIO_ENCRYPTION_KEY", "the new key,the old key")
    assert "take the other keys out" in rotate()
    assert opened_by("the new key", settings) == {True}


def test_a_wrong_key_is_named_and_nothing_changes(credential, key_file):
    key_file.write_text("a wrong key")
    with pytest.raises(CommandError, match=r"encryption\.key is not the one that encrypted Kyma"):
        rotate()
    assert key_file.read_text() == "a wrong key"
