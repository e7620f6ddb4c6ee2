import pytest
from django.test import Client

from generations.models import Generation, LedgerEntry

PAGES = [
    "/admin/",
    "/admin/top-up/",
    "/admin/correct/",
    "/admin/generations/generation/",
    "/admin/generations/ledgerentry/",
    "/admin/generations/ledgerentry/export/",
    "/admin/generations/policy/",
    "/admin/providers/credential/",
    "/admin/providers/credential/add/",
    "/admin/providers/providermodel/",
]


def test_only_admins_get_in(team, site):
    generation = team.finish()
    member = Client()
    member.force_login(team.member)

    for page in [*PAGES, f"/admin/generations/generation/{generation.uid}/change/"]:
        assert site.get(page).status_code == 200, page
        assert member.get(page).status_code == 302, page
        assert member.post(page, follow=True).status_code == 403, page


@pytest.mark.parametrize(
    "query",
    [
        "q=%00&provider__exact=%00",
        "month=0000-99&member=x&since=soon&before=-1&credential=%ED%A0%80",
        f"month=9999-12&before={'9' * 40}&member={'9' * 40}&model={'9' * 40}&p={'9' * 40}",
        "month=0001-01&until=9999-12-31&work=other&o=99",
    ],
)
@pytest.mark.postgres
def test_odd_addresses_get_an_answer(team, site, query):
    team.connect("kyma")

    assert {site.get(f"{page}?{query}").status_code for page in PAGES} <= {200, 302, 400}


@pytest.mark.parametrize("key", ["0" * 20, "9" * 40, "x", "²"])
@pytest.mark.postgres
def test_odd_ids_are_not_found(site, key):
    for kind in ("generations/generation", "providers/credential"):
        assert site.get(f"/admin/{kind}/{key}/change/").status_code == 404


@pytest.mark.postgres
def test_neither_generations_nor_entries_can_be_deleted(team, site):
    generation = team.finish()
    entries = list(LedgerEntry.objects.all())

    for kind, pk in (("generation", generation.pk), ("ledgerentry", entries[0].pk)):
        listing = f"/admin/generations/{kind}/"
        assert site.post(f"{listing}{pk}/delete/", {"post": "yes"}).status_code == 404
        site.post(listing, {"action": "delete_selected", "_selected_action": pk, "post": "yes"})

    assert Generation.objects.exists()
    assert list(LedgerEntry.objects.all()) == entries
