from playwright.sync_api import expect

from generations.models import Generation
from tests.support.browser import open_menu, sign_in_as


def test_each_tab_keeps_its_draft_and_a_replaced_prompt_comes_back(page, live_server, team):
    earlier = team.finish("pluragen/20", "An earlier hare")
    sign_in_as(page, live_server.url, team.member)
    prompt, private = page.locator("#prompt"), page.locator("#private")
    undo = page.get_by_role("button", name="Undo")
    page.goto(f"{live_server.url}/?model=pluragen/5")
    private.check()
    with page.expect_response(lambda reply: "First" in (reply.request.post_data or "")):
        prompt.fill("First tab")

    other = page.context.new_page()
    other.goto(f"{live_server.url}/?model=pluragen/20")
    expect(other.locator("#prompt")).to_have_value("First tab")
    other.locator("#private").uncheck()
    with other.expect_response(lambda reply: "Second" in (reply.request.post_data or "")):
        other.locator("#prompt").fill("Second tab")

    page.reload()
    expect(page.locator("#model-summary")).to_contain_text("Text to Image")
    expect(prompt).to_have_value("First tab")
    expect(private).to_be_checked()
    other.reload()
    expect(other.locator("#model-summary")).to_contain_text("Nano Banana")
    expect(other.locator("#prompt")).to_have_value("Second tab")
    expect(other.locator("#private")).not_to_be_checked()
    other.close()

    page.get_by_role("article").hover()
    page.get_by_role("link", name="Reuse settings").click()
    expect(undo).to_be_visible()
    expect(prompt).to_have_value(earlier.prompt)
    expect(private).to_be_checked()
    undo.click()
    expect(prompt).to_have_value("First tab")
    page.get_by_label("Recent prompts").click()
    page.get_by_role("button", name=earlier.prompt).click()
    undo.click()
    expect(prompt).to_have_value("First tab")
    expect(undo).to_be_hidden()

    page.locator(".tile-link").focus()
    page.get_by_role("link", name="Reuse settings").focus()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    page.get_by_role("button", name="Run again").click()
    expect(page.get_by_role("article")).to_have_count(2)
    assert Generation.objects.latest("id").private
    open_menu(page.get_by_role("article").last)
    page.get_by_role("link", name="Crop").click()
    page.wait_for_url("**/crop?private=on")
