from playwright.sync_api import expect

from generations.models import Webhook
from providers.models import Credential
from tests.support.browser import sign_in_as


def test_an_admin_adds_a_key_and_picks_from_its_lists(page, live_server, team, sandbox):
    team.connect("kyma")
    sign_in_as(page, live_server.url, team.admin)
    page.goto(f"{live_server.url}/admin/")
    expect(page.get_by_text("Provider's reading")).to_be_visible()

    page.get_by_role("link", name="Add credential").click()
    page.get_by_label("Provider").select_option("flora")
    page.get_by_label("API key").fill(sandbox.key)
    page.get_by_label("Base URL", exact=True).fill(sandbox.base_url("flora"))
    page.get_by_role("button", name="Fetch the lists").click()
    page.get_by_label("Workspace").select_option(label="Client work")
    expect(page.get_by_label("Project", exact=True)).to_have_value("prj_pitches")
    page.get_by_role("button", name="Save").click()

    expect(page.get_by_text("The key works.")).to_be_visible()
    chosen = {"workspace_id": "ws_clients", "project_id": "prj_pitches"}
    assert Credential.objects.get(provider="flora").settings == chosen


def test_a_form_is_not_sent_with_an_unreadable_number_or_twice(page, live_server, team):
    credential = team.connect("kyma", concurrent_jobs=2)
    sign_in_as(page, live_server.url, team.admin)
    page.goto(f"{live_server.url}/admin/providers/credential/{credential.pk}/change/")
    page.get_by_label("Concurrent jobs").press_sequentially("5-")
    page.keyboard.press("Enter")
    expect(page.locator("#toasts")).to_contain_text("Concurrent jobs:")
    assert Credential.objects.get().concurrent_jobs == 2

    page.goto(f"{live_server.url}/admin/generations/webhook/add/")
    page.get_by_label("Address").fill("http://n8n/hook")
    page.get_by_role("button", name="Save").dblclick()
    expect(page.locator("#secret")).to_contain_text("whsec_")
    secret = page.locator("#secret").inner_text()
    page.reload()
    expect(page.get_by_text("Its secret was made already")).to_be_visible()
    assert Webhook.objects.get().read_secret() == secret
