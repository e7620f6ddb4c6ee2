from playwright.sync_api import expect

from generations.models import Contender, Generation
from tests.support.browser import sign_in_as


def test_a_prompt_and_a_reference_go_to_each_model_and_a_click_picks_the_winner(
    page, live_server, team
):
    team.connect("pluragen", "imaginer")
    picture = team.upload()
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/?model=pluragen/20&prompt=Older")
    page.wait_for_url(f"{live_server.url}/")
    page.goto(f"{live_server.url}/compare/?prompt=A+fox&input.image={picture.uid}")
    for slug in ("pluragen/5", "imaginer/gpt-image-2"):
        page.locator(f'[data-model="{slug}"]').click()
    page.keyboard.press("Escape")
    lineup, generate = page.locator("#lineup"), page.get_by_role("button", name="Generate")
    expect(lineup).to_contain_text("Text to Image takes no files.")
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    page.locator("#shape-chip").click()
    page.get_by_label("3:2").click()

    page.goto(live_server.url)
    expect(lineup).to_contain_text("It has no 3:2, so it gets the nearest: 16:9.")
    page.get_by_role("button", name="Remove Text to Image").click()
    expect(lineup).not_to_contain_text("cannot take this")
    expect(generate).to_contain_text("$0.05 + unknown")
    assert not Generation.objects.exists()

    generate.dblclick()
    row = page.get_by_role("region", name="Comparison")
    expect(row.get_by_role("progressbar")).to_have_count(2)
    team.work()
    (pluragen,), (imaginer,) = team.sandbox.jobs("pluragen"), team.sandbox.jobs("imaginer")
    assert (pluragen.prompt, imaginer.prompt) == ("A fox", "A fox")
    assert ("16:9" in str(pluragen.parameters), imaginer.parameters["ratio"]) == (True, "3:2")
    assert (len(pluragen.inputs), len(imaginer.inputs)) == (1, 1)

    expect(row.get_by_role("img", name="A fox")).to_have_count(2)
    assert len({tile.bounding_box()["y"] for tile in row.get_by_role("article").all()}) == 1
    page.get_by_role("button", name="Remove Nano Banana").click()
    expect(page.locator("#model-summary")).to_contain_text("GPT Image 2")
    expect(page.locator("#shape-chip")).to_contain_text("3:2")
    row.get_by_role("link", name="Pick a winner").click()
    banana = page.get_by_role("region", name="Nano Banana")
    other = page.get_by_role("region", name="GPT Image 2")
    expect(banana.get_by_role("img", name="A fox")).to_be_visible()
    expect(banana.locator(".figures").get_by_text("$0.05 ·")).to_be_visible()
    for column in (other, banana):
        column.get_by_role("button", name="Pick as winner").dblclick(delay=150)
        expect(column.get_by_role("button", name="Winner", exact=True)).to_be_focused()
    assert Contender.objects.get(won=True).generation.model.slug == "pluragen/20"
    page.get_by_role("link", name="Models").click()
    expect(page.locator('[data-model="pluragen/20"]')).to_contain_text("1 of 1")
