import io
import json
import zipfile

import pytest
from django.core.files.storage import default_storage

from generations.gallery import downloads
from generations.media.recipes import read_recipe
from generations.search import query
from tests.support import history


def opened(response):
    assert response.streaming
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    assert archive.testzip() is None
    return archive, json.loads(archive.read("manifest.json"))


@pytest.mark.parametrize(
    ("prompt", "stem"),
    [
        ("A red fox, in snow!", "a-red-fox-in-snow"),
        ('../..\\"x"\r\n\u202egnp.exe', "x-gnp-exe"),
        ("雪" * 100, "雪" * 20),
        ("wonderful " * 20, "-".join(["wonderful"] * 6)),
        ("?!", "untitled"),
    ],
)
def test_names_are_readable_and_safe(prompt, stem):
    assert downloads.readable(prompt, "untitled") == stem


def test_a_download_is_the_original_unless_its_recipe_is_asked_for(ada, tmp_path):
    work = history.pictured(ada.member, "A red fox", options={"seed": 7})
    url = f"/files/{work.cover.uid}/download"
    (copy := tmp_path / "copy").write_bytes(ada.get(url, {"recipe": 1}).getvalue())
    recipe = {"prompt": "A red fox", "model": "kyma/painter", "options": {"seed": 7}}
    assert read_recipe(copy) == recipe
    plain = ada.get(url)
    assert plain.getvalue() == history.png()
    assert plain["Content-Disposition"] == f'attachment; filename="a-red-fox-{work.uid[:10]}.png"'


def test_a_zip_holds_every_output_and_a_manifest(ada, bo):
    data = [history.png(colour=colour) for colour in ("red", "blue")]
    pair = history.made(bo.member, "=狐", blobs=map(history.blob, data), options={"n": 2})
    failed = history.made(ada.member, status="failed")
    secret = history.pictured(bo.member, private=True)
    ids = [pair.uid, failed.uid, secret.uid, "nonsense\0"]
    archive, manifest = opened(ada.post("/gallery/download", {"id": ids}))
    assert [entry["id"] for entry in manifest] == [failed.uid, pair.uid]
    entry = manifest[1]
    assert (entry["prompt"], entry["model"], entry["options"]) == ("=狐", "kyma/painter", {"n": 2})
    assert [archive.read(file["name"]) for file in entry["files"]] == data
    assert len(archive.namelist()) == 3


def test_a_zip_can_carry_recipes_and_survives_a_missing_file(ada, tmp_path):
    whole, lost = history.pictured(ada.member), history.pictured(ada.member, colour="orchid")
    default_storage.delete(lost.cover.blob.path)
    response = ada.post("/gallery/download", {"id": [whole.uid, lost.uid], "recipe": 1})
    archive, manifest = opened(response)
    assert manifest[0]["files"][0]["missing"]
    (copy := tmp_path / "copy").write_bytes(archive.read(manifest[1]["files"][0]["name"]))
    assert read_recipe(copy)["prompt"] == whole.prompt


def test_an_export_covers_every_page_and_starts_before_it_has_read_them(ada):
    made = history.many(ada.member, query.PAGE_SIZE + 2)
    history.pictured(ada.member, "Something else")
    response = ada.get("/gallery/export", {"q": "study"})
    first = next(response.streaming_content)
    made[0].delete()
    names = zipfile.ZipFile(io.BytesIO(first + response.getvalue())).namelist()
    assert len(set(names) - {"manifest.json"}) == query.PAGE_SIZE + 1
