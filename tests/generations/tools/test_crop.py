import io

import pytest
from PIL import Image

from generations.gallery import trash
from generations.lifecycle import creation
from generations.media import frames
from generations.media.frames import Frame
from generations.models import Generation, LedgerEntry
from generations.projects import editing
from generations.tools import cropping
from studio.tokens.issuing import issue
from tests.support.composer import HTMX, form_in
from tests.support.tools import BLUE, RED, looks, opened, red_and_blue, stored


def crop_form(client, asset, **query):
    return form_in(client.get(f"/files/{asset.uid}/crop", query), "no charge")


def test_a_crop_is_free_keeps_its_lineage_and_is_made_once(client, team):
    project = editing.create(team.member, "Spring")
    source = team.finish(private=True, project=project.uid)
    original, entries = stored(source.cover), LedgerEntry.objects.count()
    url, fields = crop_form(client, source.cover, shape="21:9")
    for _ in range(2):
        response = client.post(url, fields)
    made = source.children.get()
    assert response["Location"] == made.get_absolute_url()
    assert (made.status, made.cost_usd, made.private, made.project) == (
        "succeeded",
        0,
        True,
        project,
    )
    assert made.inputs.get().asset == source.cover
    width, height = opened(made.cover).size
    assert (width, width / height) == (source.cover.blob.width, pytest.approx(21 / 9, abs=0.05))
    assert (stored(source.cover), LedgerEntry.objects.count()) == (original, entries)


def test_the_frame_is_measured_on_the_upright_picture(team):
    photo = team.upload(red_and_blue(form="JPEG", on_its_side=True))
    part = opened(cropping.crop(team.member, photo, Frame(40, 10, 80, 30)).cover)
    assert (part.format, part.size, dict(part.getexif())) == ("JPEG", (80, 30), {})
    assert looks(part.getpixel((5, 15)), RED)
    assert looks(part.getpixel((40, 15)), BLUE)


def test_transparency_survives(team):
    Image.new("RGBA", (40, 40), (10, 20, 30, 77)).save(buffer := io.BytesIO(), "PNG")
    made = cropping.crop(team.member, team.upload(buffer.getvalue()), Frame(39, 39, 1, 1))
    assert opened(made.cover).getpixel((0, 0)) == (10, 20, 30, 77)


def test_a_huge_picture_is_reduced_first(team, monkeypatch):
    monkeypatch.setattr(frames, "MOST_CROPPED_PIXELS", 60 * 40)
    part = opened(
        cropping.crop(team.member, team.upload(red_and_blue()), Frame(80, 0, 40, 80)).cover
    )
    assert (part.size, part.getpixel((0, 0))) == ((20, 40), BLUE)


def test_a_frame_that_cannot_be_cut_is_refused_and_kept_on_the_form(client, team):
    url, fields = crop_form(client, team.upload())
    for change, why in [
        ({}, "the whole picture"),
        ({"left": "1"}, "inside the picture"),
        ({"width": "0"}, "Width: "),
        ({"top": "9" * 5000}, "Top: "),
        ({"height": "\0"}, "Height: "),
        ({"width": "5", "project": "nothing"}, "no project"),
    ]:
        response = client.post(url, fields | change)
        assert (response.status_code, why in response.text) == (422, True)
    assert form_in(response, "no charge")[1]["width"] == ["5"]
    assert not Generation.objects.exists()


def test_a_key_is_for_one_crop_and_outlasts_it(team):
    picture = team.upload()
    made = cropping.crop(team.member, picture, Frame(0, 0, 9, 9), idempotency_key="k")
    with pytest.raises(creation.KeyReused):
        cropping.crop(team.member, picture, Frame(0, 0, 8, 8), idempotency_key="k")
    trash.put([made])
    trash.empty(team.member)
    with pytest.raises(creation.WorkDeleted):
        cropping.crop(team.member, picture, Frame(0, 0, 9, 9), idempotency_key="k")


@pytest.mark.parametrize("tool", ["crop", "extend", "describe"])
def test_tools_follow_the_access_rule(client, team, tool):
    team.connect("fal")
    secret, binned, shared = team.finish(by=team.admin, private=True), team.finish(), team.finish()
    trash.put([binned])
    assert client.get(f"/files/{secret.cover.uid}/{tool}").status_code == 404
    assert "Restore it first" in client.get(f"/files/{binned.cover.uid}/{tool}").text
    client.force_login(team.add("guest", role="viewer"))
    assert client.post(f"/files/{shared.cover.uid}/{tool}", {"key": "k"}).status_code == 403


def test_a_crop_has_no_job_and_still_works_on_every_page(client, team):
    made = cropping.crop(team.member, team.finish().cover, Frame(0, 0, 50, 50))
    page = client.get(made.get_absolute_url()).text
    assert "Upscale" in page
    assert not any(label in page for label in ("Reuse settings", "Run again", "Retired", "Before"))
    for action in ("cancel", "check"):
        assert client.post(f"/generations/{made.uid}/{action}", headers=HTMX).status_code == 409
    again = client.post(f"/generations/{made.uid}/make", {"action": "again"}, headers=HTMX)
    assert again.status_code == 409
    client.force_login(team.admin)
    admin = "/admin/generations/generation/"
    pages = ["/", f"/?from={made.uid}", "/gallery", "/models", "/admin/", admin]
    for url in [*pages, f"{admin}{made.uid}/change/"]:
        assert client.get(url, follow=True).status_code == 200, url
    assert "studio/crop" not in client.get("/admin/providers/providermodel/").text


def test_a_script_reads_a_crop_like_any_other_work(client, team):
    made = cropping.crop(team.member, team.upload(), Frame(0, 0, 30, 20))
    bearer = {"Authorization": f"Bearer {issue(team.member, 'script')}"}
    (item,) = client.get("/api/v1/generations", headers=bearer).json()["items"]
    assert (item["id"], item["status"], item["model"]) == (made.uid, "succeeded", "studio/crop")
    assert (float(item["cost"]["amount"]), item["cost"]["estimated"]) == (0, False)
    assert [(each["width"], each["height"]) for each in item["outputs"]] == [(30, 20)]
    assert "studio/crop" not in client.get("/api/v1/models", headers=bearer).text
