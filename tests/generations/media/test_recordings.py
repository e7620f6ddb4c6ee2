import pytest

from generations.media.errors import UnusableFile
from generations.media.inspection import inspect_upload
from tests.support import pictures, recordings


def test_a_tag_in_an_old_code_page_does_not_spoil_a_sound(saved):
    sound = pictures.audio("wav")
    assert b"Lavf" in sound
    facts = inspect_upload(saved(sound.replace(b"Lavf", b"Caf\xe9")))
    assert facts.duration == pytest.approx(1)


@pytest.mark.parametrize(("zeros", "cut"), [(417, 0), (70_000, 700)])
def test_an_mp3_may_begin_with_padding_or_part_of_a_frame(saved, zeros, cut):
    sound = recordings.tone("mp3", "mp3", id3v2_version="0")
    facts = inspect_upload(saved(bytes(zeros) + sound[cut:]))
    assert (facts.media_type, facts.duration) == ("audio/mpeg", pytest.approx(1, abs=0.3))


def test_a_video_in_an_unknown_codec_is_neither_damaged_nor_sound(saved):
    with pytest.raises(UnusableFile, match="codec"):
        inspect_upload(saved(pictures.video().replace(b"avc1", b"zzzz").replace(b"avcC", b"zzzC")))
