from datetime import timedelta

import pytest
from django.core.files.storage import default_storage

from generations.assets import links, store
from generations.models import Blob


@pytest.fixture
def signed_in(client, team):
    client.force_login(team.member)
    return client


@pytest.mark.parametrize(
    ("header", "start", "stop"),
    [("0-1", 0, 2), ("0-0", 0, 1), ("10-", 10, None), ("-5", -5, None), ("5-99999999", 5, None)],
)
def test_a_range_is_answered(signed_in, team, header, start, stop):
    asset = team.upload()
    whole = signed_in.get(asset.get_absolute_url()).getvalue()
    response = signed_in.get(asset.get_absolute_url(), headers={"Range": f"bytes={header}"})
    part = range(len(whole))[start:stop]
    assert (response.status_code, response.getvalue()) == (206, whole[start:stop])
    assert response["Content-Range"] == f"bytes {part[0]}-{part[-1]}/{len(whole)}"


@pytest.mark.parametrize(
    ("header", "status"),
    [("bytes=999999-", 416), ("bytes=-0", 416), ("bytes=5-2", 200), ("x", 200)],
)
def test_an_impossible_range_is_refused_and_a_malformed_one_ignored(
    signed_in, team, header, status
):
    response = signed_in.get(team.upload().get_absolute_url(), headers={"Range": header})
    assert response.status_code == status


def test_an_svg_comes_unchanged_and_cannot_run(signed_in, team, sandbox):
    output = team.finish("kyma/recraft-v4-vector").outputs.get()
    for url in (output.get_absolute_url(), output.thumbnail_url):
        response = signed_in.get(url)
        assert response.getvalue() == sandbox.result(sandbox.jobs()[0].id)
        assert response["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
        assert response["X-Content-Type-Options"] == "nosniff"


def test_a_thumbnail_is_made_on_demand_and_cached_privately(signed_in, team):
    response = signed_in.get(team.upload().thumbnail_url)
    assert (response["Content-Type"], response.getvalue()[8:12]) == ("image/webp", b"WEBP")
    assert response["Cache-Control"] == "private, max-age=31536000, immutable"
    assert Blob.objects.get().colour.startswith("#")


def test_a_signed_link_opens_one_file_until_it_expires(client, team, settings):
    blob, other = team.upload().blob, team.finish().cover.blob
    link = links.signed(blob, timedelta(minutes=1))
    assert link.startswith(settings.PUBLIC_URL)
    assert len(client.get(link).getvalue()) == blob.size
    assert client.get(link.replace(blob.sha256, other.sha256)).status_code == 404
    assert client.get(links.signed(blob, timedelta(seconds=-1))).status_code == 404


def test_a_file_is_freed_only_when_nothing_uses_it(team):
    first, second = team.upload(), team.upload()
    for asset, stays in ((first, True), (second, False)):
        asset.delete()
        store.free([asset.blob_id])
        assert default_storage.exists(asset.blob.path) is Blob.objects.exists() is stays
