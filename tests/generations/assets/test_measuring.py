import signal

import pytest

from generations.assets import measuring, thumbnails
from generations.media import isolation
from generations.media.errors import DecoderCrashed
from generations.models import Blob
from tests.support import recordings


@pytest.fixture(autouse=True)
def _nothing_settled(monkeypatch):
    monkeypatch.setattr(measuring, "_settled", set())


@pytest.mark.parametrize("error", [TypeError("a changed argument"), ImportError("no library")])
def test_a_result_outlives_its_decoder_and_is_measured_later(team, sandbox, monkeypatch, error):
    def broken(path, media_type):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(measuring, "measure", broken)
        generation = team.finish()
    blob = generation.outputs.get().blob
    assert (generation.status, blob.width) == ("succeeded", None)
    assert [blob.sha256] == sandbox.jobs()[0].sha256
    measuring.measure_remaining()
    blob.refresh_from_db()
    assert blob.width > 0


def test_a_decoder_that_crashes_ends_only_its_own_process(team, monkeypatch):
    call, blob = isolation.call, team.upload().blob
    with pytest.raises(DecoderCrashed, match="SIGALRM"):
        call(signal.raise_signal, signal.SIGALRM)
    with monkeypatch.context() as patch:
        patch.setattr(isolation, "call", lambda *_: call(signal.raise_signal, signal.SIGSEGV))
        thumbnails.ensure(blob)
    assert Blob.objects.get().thumbnail == Blob.Thumbnail.NONE
    with pytest.raises(ValueError, match="invalid literal"):
        call(int, "x")
    assert call(int, "7") == 7


def test_a_voice_note_that_was_taken_for_a_video_becomes_sound(team):
    team.upload(recordings.tone("webm", "libopus"))
    Blob.objects.update(media_type="video/webm")
    measuring.measure_remaining()
    assert Blob.objects.get().media_type == "audio/webm"
