"""Admins, members and scripts hear of a model that its provider means to withdraw."""

from datetime import date

import pytest

from generations.api import serializers
from generations.lifecycle.catalogue import Catalogue, cached_for_period
from providers.models import ProviderModel
from tests.support.admin import words

MODEL = "pluragen/20"


def mark(slug, **fields):
    model = ProviderModel.objects.get(slug=slug)
    model.described |= fields
    model.save()
    cached_for_period.cache_clear()


@pytest.mark.parametrize(
    ("fields", "label", "warning"),
    [
        ({"deprecated": True}, "Deprecated", "is deprecated, and may stop working"),
        ({"shutdown_date": "2099-02-10"}, "Ends 10 Feb 2099", "shuts down on 10 February 2099"),
        ({"shutdown_date": "2020-08-17"}, "Deprecated", "was due to shut down on 17 August 2020"),
    ],
)
def test_admins_and_members_are_warned(team, client, fields, label, warning):
    team.connect("pluragen")
    client.force_login(team.admin)
    listing, chosen = "/admin/providers/providermodel/", f"/?model={MODEL}"
    pages = {"/admin/": warning, listing: label, "/compose/models": label, chosen: warning}
    assert [page for page, text in pages.items() if text in words(client.get(page))] == []

    mark(MODEL, **fields)

    assert [page for page, text in pages.items() if text not in words(client.get(page))] == []
    assert warning not in words(client.get("/?model=pluragen/5"))
    row = serializers.model(ProviderModel.objects.get(slug=MODEL)).model_dump(mode="json")
    assert (row["deprecated"], row["shutdown_date"]) == (True, fields.get("shutdown_date"))
    ProviderModel.objects.filter(slug=MODEL).update(enabled=False)
    assert warning not in words(client.get("/admin/"))


def test_a_shutdown_date_is_not_lost_in_a_long_warning(team, client):
    team.connect("kyma")
    client.force_login(team.admin)
    *others, later, sooner = ProviderModel.objects.values_list("slug", flat=True)[:12]
    for slug in others:
        mark(slug, deprecated=True)
    mark(later, shutdown_date="2099-03-01")
    mark(sooner, shutdown_date="2099-02-10")

    page = words(client.get("/admin/"))

    assert page.index("10 February 2099") < page.index("1 March 2099")
    assert "is deprecated" not in page


def test_a_family_ends_with_its_last_provider(team):
    team.connect("kyma", "pixazo")
    mark("kyma/flux-2-pro", shutdown_date="2099-02-10")
    assert Catalogue().get("any/flux-2-pro").deprecation == ""

    mark("pixazo/flux-2-pro", shutdown_date="2099-03-01")

    assert Catalogue().get("any/flux-2-pro").description.shutdown_date == date(2099, 3, 1)


def test_studio_does_not_pick_such_a_model_by_itself(team):
    team.connect("pluragen")

    def picked():
        best = Catalogue().best(lambda model: model.kind == "image", sandbox=False)
        return {Catalogue().default().slug, best.slug}

    before = picked()
    for slug in before:
        mark(slug, deprecated=True)

    assert not picked() & before
