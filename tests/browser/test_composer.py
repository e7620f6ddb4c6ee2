import base64
import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from generations.media import recipes
from generations.models import Generation
from tests.support import pictures
from tests.support.browser import PHONE, open_menu, sign_in_as

BRING = """([how, name, data]) => {
  const transfer = new DataTransfer();
  transfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
  const details = {bubbles: true, clipboardData: transfer, dataTransfer: transfer};
  const event = how === "paste" ? new ClipboardEvent(how, details) : new DragEvent(how, details);
  document.querySelector("#prompt").dispatchEvent(event);
}"""


@pytest.fixture
def open_composer(new_page, live_server, team):
    def opened(model, **options):
        team.connect(model.partition("/")[0])
        page = new_page(**options)
        sign_in_as(page, live_server.url, team.member)
        page.goto(f"{live_server.url}/?model={model}")
        return page

    return opened


def bring(page, how, name, data):
    page.evaluate(BRING, [how, name, base64.b64encode(data).decode()])


def plain(colour):
    return pictures.encode(Image.new("RGB", (40, 30), colour))


def choose(page, words, name):
    page.locator("#model-summary").press("Enter")
    expect(page.get_by_role("searchbox", name="Search models")).to_be_focused()
    page.keyboard.type(words)
    page.keyboard.press("Enter")
    expect(page.locator("#model-summary")).to_contain_text(name)


def expect_references(page, names):
    expect(page.locator(".reference")).to_have_count(len(names))
    for position, name in enumerate(names):
        expect(page.locator(".reference").nth(position)).to_have_attribute("title", name)
    expect(page.locator("main.htmx-request")).to_have_count(0)


def test_pasted_dropped_and_chosen_files_reach_the_provider_in_order(open_composer, team, sandbox):
    page = open_composer("pluragen/20")
    bring(page, "paste", "red", plain("red"))
    expect_references(page, ["red"])
    bring(page, "drop", "lime", plain("lime"))
    expect_references(page, ["red", "lime"])
    chosen = [("blue", plain("blue")), ("notes", b"Words"), ("grey", plain("grey"))]
    page.get_by_label("Choose a file").set_input_files(
        [{"name": name, "mimeType": "image/png", "buffer": data} for name, data in chosen]
    )
    expect_references(page, ["red", "lime", "blue", "grey"])
    expect(page.get_by_role("alert")).to_contain_text("notes: This file is text")

    page.get_by_role("button", name="Remove grey").click()
    expect_references(page, ["red", "lime", "blue"])
    page.get_by_title("blue").drag_to(page.get_by_title("red", exact=True))
    expect_references(page, ["blue", "red", "lime"])
    page.get_by_role("button", name="lime, number 3").press("ArrowLeft")
    expect_references(page, ["blue", "lime", "red"])
    expect(page.get_by_role("button", name="lime, number 2")).to_be_focused()

    page.get_by_role("button", name="Generate").click()
    expect(page.get_by_text("Write a prompt.")).to_be_visible()
    expect(page.locator("#prompt")).to_be_focused()
    page.keyboard.type("Three colours")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("article")).to_have_count(1)
    team.work()
    received = {file.sha256: pictures.quarter_colours(file.data)[0] for file in sandbox.inputs()}
    (job,) = sandbox.jobs()
    colours = [received[sha256][:3] for sha256 in job.inputs]
    assert colours == [(0, 0, 255), (0, 255, 0), (255, 0, 0)]


def test_a_double_click_pays_once_and_one_poll_serves_every_tile(open_composer, team):
    page = open_composer("pluragen/5")
    generate = page.get_by_role("button", name="Generate")
    page.locator("#prompt").fill("A fox")
    generate.dblclick(delay=80)
    expect(page.get_by_role("article")).to_have_count(1)
    expect(generate).to_be_enabled()
    assert Generation.objects.count() == 1
    generate.click()
    expect(page.get_by_role("article")).to_have_count(2)

    with page.expect_request("**/cards?*") as poll:
        page.locator("#prompt").focus()
    assert all(each.uid in poll.value.url for each in Generation.objects.all())
    expect(page.get_by_text("No worker is running")).to_be_visible()
    places = [tile.bounding_box()["width"] for tile in page.get_by_role("article").all()]
    team.work()
    expect(page.get_by_role("img", name="A fox")).to_have_count(2)
    assert [tile.bounding_box()["width"] for tile in page.get_by_role("article").all()] == places
    expect(page.locator("#prompt")).to_be_focused()

    expect(page.locator("[data-live]")).to_have_count(0)
    open_menu(page.get_by_role("article").last)
    page.get_by_role("button", name="Run again").dblclick(delay=80)
    expect(page.get_by_role("article").first).to_contain_text("Queued")
    page.get_by_role("button", name="Cancel").dblclick(delay=80)
    expect(page.get_by_role("article").first).to_contain_text("Cancelled")
    assert Generation.objects.count() == 3

    page.locator("#private").check()
    page.locator(".tile-link").last.click()
    page.get_by_role("dialog").get_by_role("button", name="Run again").click()
    expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.get_by_role("article").first).to_contain_text("Queued")
    assert Generation.objects.latest("id").private
    team.work()

    page.clock.install()
    page.reload()
    polls = []
    page.on("request", lambda request: "/cards?" in request.url and polls.append(request))
    page.clock.run_for(10_000)
    page.reload()
    assert polls == []


def test_the_form_keeps_its_content_through_models_presets_and_a_reload(open_composer, team):
    earlier = team.finish(prompt="A private hare", private=True)
    page = open_composer("kyma/recraft-v4")
    prompt = page.locator("#prompt")
    prompt.fill("A fox")
    page.locator("#shape-chip").click()
    page.get_by_role("button", name="9:16").click()
    page.get_by_label("Count", exact=True).select_option("2")
    generate = page.get_by_role("button", name="Generate")
    expect(generate).to_contain_text("$0.108")

    page.get_by_role("button", name="Presets").click()
    page.get_by_label("Save the current model").fill("Tall pair")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("button", name="Delete Tall pair")).to_be_visible()
    page.keyboard.press("Escape")

    choose(page, "banana plura", "Nano Banana")
    expect(page.locator("#shape-chip")).to_contain_text("9:16")
    page.locator(".tile-link").drag_to(prompt)
    expect(page.get_by_role("checkbox", name="Private", exact=True)).to_be_checked()
    page.get_by_role("button", name="Remove this file").click()
    page.locator("#private").uncheck()
    page.get_by_role("button", name="Reference").click()
    page.get_by_role("button", name="From the gallery").click()
    page.get_by_role("button", name=earlier.prompt).click()
    expect(page.locator(".reference")).to_have_count(1)
    expect(page.get_by_role("checkbox", name="Private", exact=True)).to_be_checked()
    with page.expect_response("**/compose/draft"):
        prompt.fill("A fox, then more")
    prompt.press_sequentially(" again")
    page.reload()
    expect(prompt).to_be_focused()  # The form has been drawn again from this tab's draft.
    expect(prompt).to_have_value("A fox, then more again")
    expect(page.locator(".reference")).to_have_count(1)

    page.get_by_label("Recent prompts").click()
    page.get_by_role("button", name=earlier.prompt).click()
    expect(prompt).to_have_value(earlier.prompt)
    page.get_by_role("button", name="Presets").click()
    page.get_by_role("button", name="Tall pair Recraft").click()
    expect(generate).to_contain_text("$0.108")
    expect(prompt).to_have_value("A fox")
    expect(page.get_by_role("checkbox", name="Private", exact=True)).to_be_checked()
    page.get_by_role("button", name="Undo").click()
    expect(prompt).to_have_value("A fox, then more again")


def test_a_dropped_download_offers_its_settings_on_a_phone_too(open_composer):
    page = open_composer("pluragen/20", viewport=PHONE)
    recipe = {"prompt": "From a file", "model": "pluragen/5", "options": {"seed": 7}}
    file = b"".join(recipes.with_recipe(io.BytesIO(plain("red")), "image/png", recipe))
    bring(page, "drop", f"{'long' * 30}.png", file)
    restore = page.get_by_role("button", name="Restore its settings")
    expect(restore).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    restore.click()
    expect(page.locator("#prompt")).to_have_value("From a file")
    page.locator("#options-chip").click()
    expect(page.get_by_role("textbox", name="Seed")).to_have_value("7")
    expect(page.locator(".reference")).to_have_count(0)
