from playwright.sync_api import expect

from generations.models import Contender, Generation
from tests.support.browser import sign_in_as


def test_a_prompt_and_a_reference_go_to_each_model_and_a_click_picks_the_winner(
    page, live_server, team
):
    team.connect("pluragen", "imaginer")
    picture = team.upload()
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/compare/?prompt=A+fox&input.image={picture.uid}")
    page.get_by_text("Choose models").click()
    for slug in ("pluragen/20", "pluragen/5", "imaginer/gpt-image-2"):
        page.locator(f'[data-model="{slug}"]').click()
    page.keyboard.press("Escape")
    page.get_by_label("3:2").check()
    lineup, quote = page.locator("#lineup"), page.locator("#quote")
    expect(lineup).to_contain_text("Text to Image takes no files.")
    expect(lineup).to_contain_text("It has no 3:2, so it gets the nearest: 16:9.")
    page.get_by_role("button", name="Remove Text to Image").click()
    expect(quote).not_to_contain_text("cannot take this")
    expect(quote).to_contain_text("$0.05 + unknown")
    assert not Generation.objects.exists()

    page.get_by_role("button", name="Compare", exact=True).dblclick()
    expect(page.get_by_role("heading", level=1)).to_have_text("A fox")
    team.work()
    (pluragen,), (imaginer,) = team.sandbox.jobs("pluragen"), team.sandbox.jobs("imaginer")
    assert (pluragen.prompt, imaginer.prompt) == ("A fox", "A fox")
    assert ("16:9" in str(pluragen.parameters), imaginer.parameters["ratio"]) == (True, "3:2")
    assert (len(pluragen.inputs), len(imaginer.inputs)) == (1, 1)

    banana = page.get_by_role("region", name="Nano Banana")
    other = page.get_by_role("region", name="GPT Image 2")
    expect(banana.get_by_role("img", name="A fox")).to_be_visible()
    expect(banana.locator(".figures").get_by_text("$0.05 ·")).to_be_visible()
    for column in (other, banana):
        column.get_by_role("button", name="Pick as winner").click()
        expect(column.get_by_role("button", name="Winner", exact=True)).to_be_focused()
    assert Contender.objects.get(won=True).generation.model.slug == "pluragen/20"
    page.get_by_role("link", name="Models").click()
    expect(page.locator('[data-model="pluragen/20"]')).to_contain_text("1 of 1")
