import zipfile

from playwright.sync_api import expect

from generations.models import Generation
from tests.support.browser import PHONE, sign_in_as

SHEET = "Prompt;Seed;Note\r\nA {red|blue} café;7;x\r\nA hare;many;\r\n".encode("cp1252")


def test_a_spreadsheet_is_previewed_started_retried_and_downloaded(page, live_server, team):
    team.connect("pluragen")
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/batches/new/?model=pluragen/20")
    page.get_by_role("radio", name="A file").check()
    sheet = {"name": "plan.csv", "mimeType": "text/csv", "buffer": SHEET}
    page.get_by_label("File of prompts").set_input_files(sheet)
    page.locator("#model-summary").click()
    page.locator('[data-model="pluragen/5"]').click()
    expect(page.locator("#model-summary")).to_contain_text("Text to Image")
    page.get_by_label("16:9").check()
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#rows")).to_contain_text("Seed: Enter a whole number.")

    start = page.get_by_role("button", name="Start the batch")
    page.get_by_label("Expand").check()
    expect(start).to_be_disabled()
    page.keyboard.press("Control+Enter")
    expect(page.locator("#start")).to_contain_text("2 generations $0.06")
    assert not Generation.objects.exists()
    page.get_by_label("Skip the row with an error").check()
    start.dblclick()
    expect(page.get_by_text("0 of 2 done")).to_be_visible()

    team.sandbox.script("submit", "fail")
    team.work()
    jobs = team.sandbox.jobs()
    assert sorted(job.prompt for job in jobs) == ["A blue café", "A red café"]
    assert all("16:9" in str(job.parameters) for job in jobs)
    page.get_by_role("button", name="Retry the failed 1 for $0.03").click()
    expect(page.get_by_text("Retrying 1.")).to_be_visible()
    team.work()
    expect(page.get_by_text("2 of 2 done")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        files = {archive.read(name) for name in archive.namelist() if name != "manifest.json"}
    done = [job for job in team.sandbox.jobs() if job.state == "succeeded"]
    assert (len(done), files) == (2, {team.sandbox.result(job.id) for job in done})


def test_a_list_is_started_and_cancelled_on_a_phone(new_page, live_server, team):
    team.connect("pluragen")
    page = new_page(viewport=PHONE)
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/batches/new/")
    page.get_by_role("radio", name="A list").check()
    page.get_by_label("List of prompts").fill("A fox\nA hare")
    page.get_by_label("Copies of each").fill("2")
    page.get_by_role("button", name="Preview").click()
    start = page.get_by_role("button", name="Start the batch")
    expect(start).to_be_in_viewport()
    start.click()
    page.get_by_role("button", name="Cancel the rest").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("link", name="Cancelled 4")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    team.work()
    assert team.sandbox.jobs() == []


def test_each_tab_comes_back_to_its_own_form(page, live_server, team):
    page.watch.allow("status of 422")
    team.connect("pluragen")
    sign_in_as(page, live_server.url, team.member)
    url = f"{live_server.url}/batches/new/"
    page.goto(f"{url}?model=pluragen/5")
    page.get_by_role("radio", name="A list").check()
    page.get_by_label("List of prompts").fill("A fox\nA hare")
    page.get_by_label("Private").check()
    other = page.context.new_page()
    other.goto(url)
    other.get_by_role("radio", name="A list").check()
    expect(other.get_by_label("List of prompts")).to_be_empty()
    other.get_by_label("List of prompts").fill("An owl")

    page.get_by_role("radio", name="A file").check()
    sheet = {"name": "plan.csv", "mimeType": "text/csv", "buffer": b"Motiv;Zahl\nein Fuchs;7"}
    page.get_by_label("File of prompts").set_input_files(sheet)
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Motiv").select_option("Prompt")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#start")).to_contain_text("1 generation Private")

    page.get_by_role("link", name="One at a time").click()
    page.get_by_role("link", name="Batch", exact=True).click()
    expect(page.locator("#file-name")).to_have_text("plan.csv")
    expect(page.get_by_label("List of prompts")).to_have_value("A fox\nA hare")
    expect(page.get_by_label("Private")).to_be_checked()
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_label("Motiv")).to_be_visible()
