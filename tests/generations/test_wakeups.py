import os
import tempfile
from contextlib import closing

import pytest

from generations import wakeups


@pytest.fixture
def listener(db):
    with closing(wakeups.Listener("work")) as each:
        yield each


def test_each_listener_of_the_channel_wakes_once_and_only_after_the_commit(
    listener, django_capture_on_commit_callbacks
):
    with closing(wakeups.Listener("work")) as second, closing(wakeups.Listener("news")) as other:
        with django_capture_on_commit_callbacks(execute=True):
            wakeups.send("work")
            wakeups.send("work")
            assert not listener.wait(0)
        assert [each.wait(0) for each in (listener, second, other)] == [True, True, False]
        assert not listener.wait(0)


def test_a_process_with_a_temporary_folder_of_its_own_is_heard(
    listener, tmp_path, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with django_capture_on_commit_callbacks(execute=True):
        wakeups.send("work")
    assert listener.wait(0)


def test_an_interruption_ends_the_wait_and_is_no_wake_up(listener):
    listener.interrupt()
    assert not listener.wait(3600)


def test_the_pipe_of_a_killed_listener_is_removed(listener, django_capture_on_commit_callbacks):
    left = wakeups._folder() / "killed.work"
    os.mkfifo(left)
    with django_capture_on_commit_callbacks(execute=True):
        wakeups.send("work")
    assert listener.wait(0)
    assert not left.exists()


def test_a_folder_that_is_not_studios_own_is_left_alone(
    db, settings, tmp_path, django_capture_on_commit_callbacks
):
    settings.DATA_DIR = tmp_path / "data"
    (planted := tmp_path / "planted.work").write_text("kept")
    wakeups._folder().symlink_to(tmp_path)
    try:
        with closing(wakeups.Listener("work")) as deaf:
            with django_capture_on_commit_callbacks(execute=True):
                wakeups.send("work")
            assert not deaf.wait(0)
    finally:
        wakeups._folder().unlink()
    assert ([*tmp_path.iterdir()], planted.read_text()) == ([planted], "kept")
