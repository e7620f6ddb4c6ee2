"""The short cuts that the suite takes give what the long way gives."""

import pytest

from providers.models import Credential, Offering, ProviderModel
from providers.registry import ADAPTERS
from tests.support.catalogues import Catalogues
from tests.support.team import Team


def connected(account, catalogues, **fields):
    """Every row, without what differs between any two connections."""
    Team(account, catalogues).connect(*ADAPTERS, **fields)
    credentials = list(Credential.objects.values())
    for row, credential in zip(credentials, Credential.objects.all(), strict=True):
        assert credential.read_secrets() == {"key": account.key}
        assert row.pop("key_ending") == account.key[-4:]
        assert all(row.pop(name) for name in ("id", "secrets", "created_at", "catalogue_at"))
    models = [row | {"id": 0} for row in ProviderModel.objects.order_by("pk").values()]
    offerings = Offering.objects.values_list("model__slug", "credential__provider", "described")
    rows = credentials, models, list(offerings.order_by("model__slug"))
    Credential.objects.all().delete()
    ProviderModel.objects.all().delete()
    return rows


@pytest.mark.postgres
def test_a_copied_catalogue_has_the_rows_of_a_fetched_one(db, sandbox):
    catalogues, later = Catalogues(), sandbox.another()
    connected(sandbox, catalogues)

    copied = connected(later, catalogues, enabled=False, priority=3)

    assert later.requests() == []
    assert copied == connected(later, None, enabled=False, priority=3)


def test_a_sandbox_that_answers_differently_is_asked(db, sandbox):
    catalogues, later = Catalogues(), sandbox.another()
    Team(sandbox, catalogues).connect("pluragen")
    Credential.objects.all().delete()
    ProviderModel.objects.all().delete()

    later.configure(hide_models=[20])
    Team(later, catalogues).connect("pluragen")

    assert ProviderModel.objects.exists()
    assert not ProviderModel.objects.filter(slug="pluragen/20").exists()
