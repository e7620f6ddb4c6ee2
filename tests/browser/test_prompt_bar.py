from playwright.sync_api import expect

from providers.models import Alias
from tests.browser.test_composer import choose, expect_references, open_composer, plain
from tests.support.browser import PHONE

__all__ = ["open_composer"]

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, data] of files) dataTransfer.items.add(new File([new Uint8Array(data)], name));
  const event = new DragEvent("drop", {bubbles: true, dataTransfer});
  document.querySelector(".slot").dispatchEvent(event);
}"""


def test_the_picker_takes_the_model_that_is_named_and_a_refused_option_is_shown(
    open_composer, team
):
    team.connect("replicate", "pluragen", "gemini", "pixazo")
    Alias.objects.create(name="house-style", model_id="replicate/black-forest-labs/flux-dev")
    page = open_composer("fal/fal-ai/flux/dev")
    model = page.locator("#composer [name=shown]")
    for words, slug in [
        ("Nano Banana 2", "any/nano-banana-2"),
        ("house-style", "replicate/black-forest-labs/flux-dev"),
        ("flux 1 dev", "any/flux-1-dev"),
    ]:
        choose(page, words, "")
        expect(model).to_have_value(slug)

    page.locator("#prompt").fill("A fox")
    page.locator("#shape-chip").click()
    page.get_by_role("radio", name="21:9").click()
    page.locator("#options-chip").click()
    page.get_by_role("group", name="Acceleration").get_by_label("High").click()
    page.get_by_role("button", name="Generate").click()
    refusal = page.get_by_text("No provider of FLUX.1 Dev")
    expect(refusal).to_be_in_viewport(ratio=1)
    expect(refusal).to_contain_text("acceleration")
    expect(page.get_by_role("radio", name="21:9")).to_be_focused()


def test_a_phone_reaches_every_option_and_undo_brings_back_files_and_mask(open_composer, team):
    earlier = team.finish(prompt="An earlier hare", inputs={"image": [team.upload()]})
    page = open_composer("fal/fal-ai/flux-lora/inpainting", viewport=PHONE | {"height": 667})
    prompt, mask = page.locator("#prompt"), page.get_by_role("img", name="The area that will")
    prompt.fill("A moon")
    page.evaluate(DROP, [[name, list(plain(name))] for name in ("red", "lime")])
    expect_references(page, ["red", "lime"])
    expect(
        page.get_by_role("group", name="Kept, but not sent").get_by_title("lime")
    ).to_be_visible()
    page.get_by_label("Upload a mask").set_input_files(
        {"name": "mask.png", "mimeType": "image/png", "buffer": plain("white")}
    )
    expect(mask).to_be_visible()

    page.locator("#options-chip").click()
    panel = page.locator("#more-options .drop")
    expect(panel).to_be_in_viewport(ratio=0.99)
    panel.hover()
    page.mouse.wheel(0, 5000)
    expect(panel.locator("> *").last).to_be_in_viewport(ratio=0.99)
    with page.expect_response(lambda reply: "seed=7" in (reply.request.post_data or "")):
        page.get_by_role("textbox", name="Seed").fill("7")

    # With no draft of its own, as when it is opened from the gallery in a new tab.
    home = page.url
    page.goto(f"{home}gallery")
    page.evaluate("sessionStorage.clear()")
    page.goto(f"{home}?action=reuse&from={earlier.uid}")
    expect(prompt).to_be_focused()
    expect_references(page, ["reference.png"])
    page.get_by_role("button", name="Undo").click()
    expect(prompt).to_have_value("A moon")
    expect_references(page, ["red", "lime"])
    expect(mask).to_be_visible()
    expect(page.locator("[name='option.seed']")).to_have_value("7")
    expect(page.get_by_role("button", name="Undo")).to_be_hidden()


def test_a_long_price_covers_nothing_and_leaves_the_tools_one_row(open_composer, team):
    team.connect("openai", "kyma", "imaginer")
    page = open_composer("fal/fal-ai/flux/dev")
    page.locator("#model-summary").click()
    page.get_by_role("searchbox", name="Search models").fill("GPT Image 2")
    row = page.locator(".choice-row:visible", has=page.locator("[data-model='any/gpt-image-2']"))
    price, sellers = row.locator(".choice-figures"), row.locator("[data-unfold]")
    expect(price).to_contain_text("from about")
    button = sellers.bounding_box()
    assert button["x"] + button["width"] <= price.bounding_box()["x"]
    sellers.click()
    expect(row.get_by_role("button", name="Only OpenAI")).to_contain_text("10 Feb 2027")

    page.set_viewport_size(PHONE)
    name = row.get_by_text("Only OpenAI").bounding_box()
    assert name["width"] > name["height"]
    page.goto(f"{page.url}compare/?model=fal/fal-ai/flux/dev&model=imaginer/seedream-4.5")
    expect(page.locator("#price")).to_contain_text("+ unknown")
    # In one step, since the bar is drawn again when its draft is restored.
    tools, generate = page.evaluate(
        "each => each.map((one) => document.querySelector(one).getBoundingClientRect().toJSON())",
        [".prompt-tools", "#generate"],
    )
    assert tools["height"] <= generate["height"]
    assert tools["right"] <= generate["left"] < generate["right"] <= PHONE["width"]
