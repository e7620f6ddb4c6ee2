import pytest
from PIL import Image

from generations.lifecycle.validation import InvalidRequest
from generations.media.conversion import check_fits, for_provider
from generations.media.errors import FileTooLarge
from generations.media.inspection import inspect_upload
from generations.media.types import sniff
from tests.support import pictures, recordings
from tests.support.pictures import QUARTERS, looks_like
from tests.support.recordings import GREEN, TITLE, clip, shown, tone

MP4, MP3, WAV = "video/mp4", "audio/mpeg", "audio/wav"
SCENE = [pictures.quarters()] * 3


@pytest.fixture
def send(saved, tmp_path):
    """Gives what was sent, and its facts."""

    def convert(data, media_type, max_bytes=None):
        sent = for_provider(saved(data), tmp_path, media_types=[media_type], max_bytes=max_bytes)
        assert sent.media_type == sniff(sent.path) == media_type
        assert TITLE.encode() not in sent.path.read_bytes()
        return sent.path.read_bytes(), inspect_upload(sent.path)

    return convert


def test_a_phones_mov_becomes_an_mp4_of_the_same_frames(send):
    data = clip(SCENE, turn=[90])
    sent, facts = send(data, MP4)
    assert shown(sent) == shown(data)
    assert (facts.width, facts.height) == (64, 96)


def test_a_trimmed_end_does_not_come_back(send):
    sent, facts = send(recordings.trimmed(), MP4)
    assert [looks_like(frame, [GREEN] * 4) for frame in shown(sent)] == [True] * 9
    assert facts.duration == pytest.approx(0.9)


def test_wide_pixels_stay_wide(send):
    assert send(recordings.wide_pixels(), MP4)[1].width == 192


def test_what_was_clear_becomes_white(send):
    sent, _ = send(recordings.transparent(), MP4)
    assert looks_like(shown(sent)[0], [(255, 255, 255), *QUARTERS[1:]])


@pytest.mark.parametrize(
    ("turn", "order"), [([90], (1, 3, 0, 2)), ([-90], (2, 0, 3, 1)), ([0, True], (1, 0, 3, 2))]
)
def test_a_picture_that_is_encoded_again_is_upright(send, turn, order):
    sent, _ = send(clip(SCENE, codec="mpeg4", turn=turn), MP4)
    assert looks_like(shown(sent)[0], [QUARTERS[index] for index in order])


def test_a_3gp_is_not_passed_off_as_an_mp4(send):
    sent, _ = send(clip(SCENE, "3gp", "h263", width=176, height=144), MP4)
    assert sent[8:12] == b"isom"
    assert looks_like(shown(sent)[0])


@pytest.mark.parametrize(
    ("container", "codec", "wanted"),
    [
        ("ipod", "aac", MP3),
        ("ogg", "libopus", WAV),
        ("webm", "libopus", MP3),
        ("mov", "pcm_s16be", "audio/mp4"),
        ("3gp", "aac", "audio/flac"),
        ("matroska", "flac", "audio/ogg"),
        ("wav", "pcm_s16le", "audio/aac"),
    ],
)
def test_sound_in_any_container_becomes_what_the_model_takes(send, container, codec, wanted):
    sent, facts = send(data := tone(container, codec), wanted)
    assert facts.duration == pytest.approx(1, abs=0.15)
    assert recordings.loudest(sent) == pytest.approx(recordings.loudest(data), rel=0.2)


def test_sound_is_made_to_fit_or_refused_by_its_length(send):
    sent, _ = send(tone("ogg", "libopus", seconds=2), WAV, 120_000)
    assert 60_000 < len(sent) <= 120_000
    with pytest.raises(FileTooLarge, match="too long"):
        check_fits("audio/ogg", 9000, media_types=[WAV], max_bytes=120_000, duration=9)


def test_a_video_that_would_grow_past_the_limit_is_made_to_fit(send):
    noise = [Image.effect_noise((96, 64), 80) for _ in range(20)]
    data = clip(noise, "webm", "libvpx", bit_rate=20_000, qmin=50, qmax=63)
    assert len(send(data, MP4, len(data))[0]) <= len(data) < len(send(data, MP4)[0])


def test_a_browsers_voice_note_is_sound_and_reaches_a_model(team):
    note = team.upload(tone("webm", "libopus", live="1"))
    assert (note.blob.kind, note.blob.duration) == ("audio", pytest.approx(1, abs=0.1))
    with pytest.raises(InvalidRequest, match="not WebM sound"):
        team.generate("flora/stitch-videos", inputs={"videos": [note, note]})
    done = team.finish("replicate/meta/musicgen", inputs={"input_audio": [note]})
    assert done.status == "succeeded"
