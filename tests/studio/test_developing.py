"""What a contributor runs in the first hour."""

import os
import re
import subprocess
from pathlib import Path

import httpx

from studio.serving import reloading
from tests.support import selection
from tests.support.server import Installation, free_port

ROOT = Path(__file__).parents[2]


def test_make_run_and_make_dev_name_the_data_folder_once(tmp_path):
    (command := tmp_path / ".venv/bin/studio").parent.mkdir(parents=True)
    command.write_text('#!/bin/sh\necho "debug=$STUDIO_DEBUG $*"\n')
    command.chmod(0o700)
    (tmp_path / ".env").write_text("# STUDIO_DATA_DIR=/elsewhere\n")
    said = subprocess.check_output(
        ["make", "-f", ROOT / "Makefile", "-o", ".venv/run.installed", "run", "dev"],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"]},
        text=True,
    )
    assert said == "debug= serve --sandbox\ndebug=1 serve --sandbox --reload\n"
    assert (tmp_path / ".env").read_text().splitlines()[1:] == ["", "STUDIO_DATA_DIR=./data"]


def test_a_renamed_test_file_does_not_drop_out_of_the_run_on_postgresql():
    listed = (*selection.POSTGRES, *selection.LONG)
    assert [path for path in listed if not (ROOT / path).exists()] == []


def test_check_passes_on_a_new_data_folder_and_writes_nothing(tmp_path):
    with Installation(tmp_path, fresh=True) as studio:
        assert "no issues" in studio.run("check").stdout
        assert not studio.data_dir.exists()


def test_runserver_serves_pages_with_their_styles(studio):
    (studio.data_dir / "static" / "staticfiles.json").unlink()
    server = studio.start("runserver", "--noreload", port := free_port(), STUDIO_DEBUG="1")
    url = f"http://127.0.0.1:{port}"

    assert server.first_admin_link.startswith(url)
    page = httpx.get(server.first_admin_link, timeout=60).text
    assert httpx.get(url + re.search(r"/static/css/base\.css", page)[0]).status_code == 200


def test_edits_to_code_and_templates_are_noticed_once(tmp_path, monkeypatch):
    monkeypatch.setattr(reloading, "INTERVAL", 0)
    (module := tmp_path / "views.py").touch()
    watcher = reloading.SourceWatcher([tmp_path])

    for ignored in ("views.pyc", ".#views.py"):
        (tmp_path / ignored).touch()
    assert not watcher.changed()
    for edit in (lambda: os.utime(module, (0, 0)), (tmp_path / "page.html").touch, module.unlink):
        edit()
        assert [watcher.changed(), watcher.changed()] == [True, False]
