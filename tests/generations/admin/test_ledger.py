import csv
import io
from decimal import Decimal

import pytest

from generations.money import ledger
from providers.money import Money
from tests.support.admin import words

LIST = "/admin/generations/ledgerentry/"


def exported(site, query=""):
    data = b"".join(site.get(f"{LIST}export/?{query}").streaming_content)
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def correct(team, credential, note):
    return ledger.correct(credential, Money(Decimal("-1.5")), member=None, by=team.admin, note=note)


def test_the_export_follows_the_filters(team, site):
    team.finish()
    generation = team.finish("kyma/recraft-v4")
    query = f"kind=charge&model={generation.model_id}"

    (row,) = exported(site, query)

    assert (row["amount"], row["currency"], row["generation"]) == ("0.054", "USD", generation.uid)
    assert f"export/?{query.replace('&', '&amp;')}" in site.get(f"{LIST}?{query}").text
    assert exported(site, "until=2001-01-01") == exported(site, "work=sandbox") == []


def test_a_bad_filter_exports_nothing_and_says_why(site):
    assert "Enter a valid date" in words(site.get(f"{LIST}export/?since=soon"))


def test_text_stays_text_and_amounts_stay_numbers(team, site):
    credential = team.connect("kyma")
    formulas = ["=1+1", "+1", "-1", " @SUM(A1)", "\tx"]
    ordinary = 'Naïve, "quoted"\n日本 a-b'
    cells = {note: f"'{note}" for note in formulas} | {"a;=1+1": "a;'=1+1", ordinary: ordinary}
    for note in cells:
        correct(team, credential, note)

    rows = exported(site)

    assert [row["note"] for row in rows] == list(cells.values())
    assert {(row["amount"], row["usd"]) for row in rows} == {("-1.50", "-1.50")}


def test_pages_and_the_export_leave_no_entry_out(team, site):
    credential = team.connect("kyma")
    ids = [correct(team, credential, "x" * 2000).pk for _ in range(55)]

    first = site.get(LIST).context["page"]
    second = site.get(f"{LIST}?before={first.before}").context["page"]

    assert [entry.pk for entry in first.rows + second.rows] == ids[::-1]
    assert second.before is None
    assert [int(row["entry"]) for row in exported(site)] == ids


@pytest.mark.postgres
def test_a_credentials_ledger_has_each_release_with_its_hold(team, site):
    team.finish()
    generation = team.finish("kyma/recraft-v4")

    rows = exported(site, f"credential={generation.jobs.get().credential_id}")

    assert {row["generation"] for row in rows} == {generation.uid}
    held = [Decimal(row["amount"]) for row in rows if row["kind"] in ("hold", "release")]
    assert (bool(held), sum(held)) == (True, 0)
