"""Forms that were left open while someone else saved."""

from decimal import Decimal

import pytest
from django.urls import reverse

from generations.elements import editing
from generations.models import Element, Policy, Project, TokenLimits, Webhook
from generations.projects import editing as projects
from providers.models import Alias, Credential, Price, ProviderModel
from studio.accounts.models import Member
from studio.tokens import issuing
from tests.support.admin import FormValues, words

POLICY = "/admin/generations/policy/"


def page_of(row):
    return f"/admin/{row._meta.app_label}/{row._meta.model_name}/{row.pk}/change/"


def test_each_form_saves_its_own_change_and_keeps_a_newer_one(team, site):
    credential = team.connect("kyma")
    model, other = ProviderModel.objects.filter(kind="image")[:2]
    price = model.prices.create(amount=Decimal(1))
    alias = Alias.objects.create(name="quick", model=model)
    webhook = Webhook.objects.create(url="http://n8n/a")
    project, policy = projects.create(team.admin, "Acme"), Policy.current()
    member, admin, tools = team.member, team.admin, "/admin/generations/toolsettings/"
    of_project = reverse("project_edit", args=[project.uid])

    for row, address, form, newer, typed in [
        (policy, POLICY, None, {"team_budget": 70}, {"rupiah_rate": 17000}),
        (policy, tools, None, {"improve_model": "off"}, {"describe_model": "off"}),
        (model, None, "providermodel_form", {"enabled": False}, {"own_family": "mine"}),
        (price, page_of(model), "providermodel_form", {"amount": 2}, {}),
        (alias, None, "alias_form", {"model_id": other.slug}, {"name": "fast"}),
        (credential, None, "credential_form", {"enabled": False}, {"priority": 4}),
        (webhook, None, "webhook_form", {"enabled": False}, {"url": "http://n8n/b"}),
        (member, None, "member_form", {"monthly_budget": 5, "is_active": False}, {"name": "M"}),
        (member, None, "member_form", {"monthly_budget": None, "is_active": True}, {"name": "N"}),
        (project, of_project, None, {"budget": 9}, {"name": "Bolt"}),
        (admin, "/account/", None, {"timezone": "Asia/Tokyo"}, {"name": "Ada"}),
    ]:
        rows, page = type(row).objects.filter(pk=row.pk), site.get(address or page_of(row))
        rows.update(**newer)
        values = FormValues(page, form).values | typed
        values.pop("old_password", None)
        assert site.post(page.request["PATH_INFO"], values).status_code == 302, row
        assert rows.values(*newer, *typed).get() == newer | typed


def test_a_field_changed_in_both_places_is_refused_once(site):
    page = site.get(POLICY)
    Policy.objects.update(team_budget=70, project_required=True)

    page = site.submit(page, team_budget="50")
    assert "This became “70” while the page was open" in words(page)
    assert Policy.current().team_budget == 70

    site.submit(page)
    assert (Policy.current().team_budget, Policy.current().project_required) == (50, True)


def test_an_element_keeps_a_picture_that_was_added_meanwhile(team, site):
    element, picture = editing.create(team.admin, "Zoe", "a woman", []), team.upload(by=team.admin)
    page = site.get(element.get_absolute_url())
    editing.change(team.admin, element, name="Zoe", text="a woman", assets=[picture.uid])

    site.submit(page, text="a girl", upload=None)

    assert Element.objects.get().text == "a girl"
    assert site.get(element.get_absolute_url()).context["form"].assets == [picture]


def test_prices_that_came_or_went_meanwhile_are_named(team, site):
    team.connect("kyma")
    model, form = ProviderModel.objects.get(slug="kyma/recraft-v4"), "providermodel_form"
    without = site.get(page_of(model))
    model.prices.create(amount=Decimal(1))
    having = site.get(page_of(model))

    page = site.submit(without, form, **{"prices-0-amount": "2"})
    assert ("was saved while this page was open" in words(page), Price.objects.count()) == (True, 1)

    Price.objects.all().delete()
    page = site.submit(having, form)
    assert ("deleted while this page was open" in words(page), Price.objects.count()) == (True, 0)


def test_a_typed_key_does_not_follow_an_address_that_changed_meanwhile(team, site, sandbox):
    page = site.get(page_of(team.connect("kyma")))
    Credential.objects.update(base_url=sandbox.base_url("pluragen"))
    calls = len(sandbox.requests())

    page = site.submit(page, "credential_form", key=sandbox.key)

    assert ("Enter this again" in words(page), len(sandbox.requests())) == (True, calls)


@pytest.mark.parametrize("typed", ["50-", "1.000"])
def test_no_budget_is_saved_from_an_unclear_amount(team, site, typed):
    for address, form, field in [
        (POLICY, None, "team_budget"),
        (page_of(team.member), "member_form", "monthly_budget"),
        ("/admin/accounts/invitation/add/", "invitation_form", "monthly_budget"),
        (reverse("project_create"), None, "budget"),
        (reverse("tokens"), None, "monthly_budget"),
    ]:
        page = site.submit(address, form, name="A", **{field: typed})
        assert f'type="text" name="{field}" value="{typed}"' in page.text, address
    assert (Project.objects.count(), Member.objects.filter(name="A").count()) == (0, 0)


def test_a_token_keeps_limits_that_were_tightened_meanwhile(team, site):
    team.connect("kyma")
    issuing.issue(team.admin, "Script")
    page = site.get(reverse("token", args=[team.admin.tokens.get().pk]))
    newer = {"monthly_budget": 5, "read_only": True, "allowed_models": ["kyma/recraft-v4"]}
    TokenLimits.objects.update(**newer)

    site.submit(page, name="Renamed")

    assert team.admin.tokens.get().name == "Renamed"
    assert TokenLimits.objects.values(*newer).get() == newer
