from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from generations.elements import editing
from generations.models import Generation
from tests.support.browser import sign_in_as


def serious_findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]


def test_a_picture_becomes_an_element_that_the_keyboard_calls_on(page, live_server, team):
    source = team.finish("imaginer/gpt-image-2")
    editing.create(team.member, "Zorro", "a masked rider")
    editing.create(team.member, "ゾエ", "a tabby cat")
    sign_in_as(page, live_server.url, team.member)
    page.emulate_media(reduced_motion="reduce")
    page.goto(f"{live_server.url}{source.get_absolute_url()}")
    page.get_by_role("link", name="Save as element").click()
    expect(page.get_by_label("Name")).to_be_focused()
    assert serious_findings(page) == []
    page.keyboard.type("Zoë")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Type @Zoë in a prompt")).to_be_visible()

    page.goto(f"{live_server.url}/?model=imaginer/gpt-image-2")
    prompt, offered = page.locator("#prompt"), page.get_by_role("listbox", name="Elements")
    prompt.press_sequentially("@tom greets @zo")
    expect(offered.get_by_role("option")).to_have_count(2)
    expect(page.locator("#mentions")).to_contain_text("@tom, @zo name no element")
    assert serious_findings(page) == []
    for key in ("ArrowDown", "ArrowUp", "Enter"):
        prompt.press(key)
    expect(prompt).to_have_value("@tom greets @Zoë ")
    expect(offered).to_be_hidden()
    expect(page.locator("#mentions")).to_contain_text("@tom names no element")
    notes = page.locator("#mentions > *").element_handle()
    with page.expect_response("**/compose/draft"):
        page.get_by_label("Private").first.check()

    assert notes.evaluate("(same) => same.isConnected")
    prompt.focus()

    # The Enter that confirms an input method's text is the input method's alone.
    chromium = page.context.new_cdp_session(page)
    prompt.press_sequentially("@")
    chromium.send("Input.imeSetComposition", {"text": "ゾ", "selectionStart": 1, "selectionEnd": 1})
    expect(offered.get_by_role("option")).to_have_count(1)
    chromium.send(
        "Input.dispatchKeyEvent",
        {"type": "rawKeyDown", "key": "Enter", "windowsVirtualKeyCode": 229},
    )
    expect(prompt).to_have_value("@tom greets @Zoë @ゾ")
    offered.get_by_role("option").click()
    expect(prompt).to_have_value("@tom greets @Zoë @ゾエ ")
    expect(page.locator("#mentions").get_by_role("link", name="@ゾエ")).to_be_visible()

    with page.expect_response(lambda reply: reply.url == f"{live_server.url}/"):
        prompt.press("Control+Enter")
    made = Generation.objects.latest("id")
    assert (made.prompt, made.inputs.get().asset) == ("@tom greets Zoë a tabby cat ", source.cover)
