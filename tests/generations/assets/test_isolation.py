import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from generations.api.mcp import previews
from generations.api.openai import delivery
from generations.api.openai.schemas import Output
from generations.assets import store
from generations.media import conversion, decoding, frames, isolation, masks, recordings
from generations.media.errors import UnusableFile
from tests.support import pictures


def test_no_decoder_runs_in_the_process_that_serves(team, client, monkeypatch, tmp_path):
    monkeypatch.setattr(decoding, "opened", None)
    monkeypatch.setattr(recordings, "opened", None)
    client.force_login(team.member)
    picture, clip = team.upload(pictures.mask()), team.upload(pictures.video())
    for address in (picture.thumbnail_url, clip.thumbnail_url, f"/files/{picture.uid}/marked"):
        assert client.get(address).status_code == 200
    assert previews.picture(picture.blob)
    with delivery.as_asked(picture.blob, Output(output_format="jpeg")) as given:
        assert given.media_type == "image/jpeg"
    with store.on_disk(picture.blob) as path:
        assert not masks.is_blank(path)
        assert masks.fit_mask(path, tmp_path, size=(8, 8)).width == 8
        frame = frames.Frame(0, 0, 200, 100)
        assert frames.surround(path, tmp_path, (96, 64), frame, (200, 100))[0].width == 200
        assert frames.crop(path, tmp_path, (96, 64), frames.Frame(0, 0, 9, 9)).width == 9
        assert conversion.for_provider(path, tmp_path, media_types=[], max_bytes=None).width == 96


def test_a_crash_refuses_an_upload_and_gives_a_result_as_it_is(team, monkeypatch):
    call, blob = isolation.call, team.upload().blob
    monkeypatch.setattr(isolation, "call", lambda *_, **__: call(signal.raise_signal, 11))
    with pytest.raises(UnusableFile, match="cannot read"):
        team.upload()
    with delivery.as_asked(blob, Output(output_format="jpeg")) as given:
        assert given.media_type == "image/png"


def test_long_calls_hold_up_no_other(tmp_path):
    pipes = [tmp_path / name for name in "ab"]
    with ThreadPoolExecutor() as threads:
        for pipe in pipes:
            os.mkfifo(pipe)
        long = [threads.submit(isolation.call, Path.read_text, pipe) for pipe in pipes]
        with pipes[0].open("w") as first, pipes[1].open("w") as second:
            assert isolation.call(int, "7") == 7
            first.write("a")
            second.write("b")
        assert [call.result() for call in long] == ["a", "b"]
