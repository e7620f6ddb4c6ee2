from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from generations.models import Project
from tests.support.browser import PHONE, sign_in_as


def test_a_project_is_started_worked_in_filled_and_billed(page, live_server, team):
    earlier = team.finish(prompt="An earlier owl")
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/projects")
    page.get_by_role("link", name="New project").click()
    page.get_by_label("Name").fill("Acme")
    page.get_by_label("Budget").fill("0.12")
    page.get_by_role("button", name="Create").click()
    project = Project.objects.get()

    page.goto(f"{live_server.url}/?model=pluragen/20")
    page.get_by_label("Project", exact=True).select_option(label="Acme")
    expect(page.locator("#quote")).to_contain_text("$0.12 left in Acme")
    page.locator("#prompt").fill("A fox")
    page.locator("#generate").click()
    expect(page.locator("#quote")).to_contain_text("$0.07 left in Acme")

    page.goto(f"{live_server.url}/gallery")
    page.get_by_role("checkbox", name=earlier.prompt).click()
    page.get_by_label("Move to a project").click()
    page.get_by_role("button", name="Acme").click()
    expect(page.get_by_text("Moved 1 generation to Acme")).to_be_visible()
    page.goto(live_server.url)
    expect(page.locator("#quote")).to_contain_text("Only $0.02 left in Acme")

    team.work()
    page.goto(f"{live_server.url}{project.get_absolute_url()}")
    expect(page.locator(".tile")).to_have_count(2)
    findings = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    spending = page.get_by_role("region", name="Spending")
    expect(spending).to_contain_text("$0.10 spent")
    page.get_by_role("checkbox", name=earlier.prompt).click()
    page.get_by_label("Move to a project").click()
    page.get_by_role("button", name="No project").click()
    expect(spending).to_contain_text("$0.05 spent")
    page.get_by_role("link", name="Statement").click()
    expect(page.locator(".statement-total")).to_contain_text("$0.05")
    findings += Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    assert [each["id"] for each in findings if each["impact"] in ("serious", "critical")] == []
    page.set_viewport_size(PHONE)
    lines = page.get_by_role("region", name="Generations")
    assert lines.evaluate("lines => lines.scrollWidth - lines.clientWidth") == 0
    page.emulate_media(media="print")
    expect(page.locator(".site-header")).to_be_hidden()
