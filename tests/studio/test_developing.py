"""What a contributor runs in the first hour."""

import os
import re

import httpx

from studio.serving import reloading
from tests.support.server import Installation, free_port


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
