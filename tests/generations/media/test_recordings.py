import pytest

from generations.media.inspection import inspect_upload
from tests.support import pictures


def test_a_tag_in_an_old_code_page_does_not_spoil_a_sound(saved):
    sound = pictures.audio("wav")
    assert b"Lavf" in sound
    facts = inspect_upload(saved(sound.replace(b"Lavf", b"Caf\xe9")))
    assert facts.duration == pytest.approx(1)
