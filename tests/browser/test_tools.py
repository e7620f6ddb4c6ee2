from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from generations.models import Generation
from tests.support.browser import sign_in_as
from tests.support.tools import red_and_blue


def drag(page, name, across, down):
    box = page.get_by_label(name, exact=True).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=2)
    page.mouse.up()


def frame(page):
    return [
        int(page.locator(f"[name={n}]").input_value()) for n in ("left", "top", "width", "height")
    ]


def findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found]


def test_a_picture_is_cropped_and_then_extended(page, live_server, team):
    team.connect("replicate")
    photo = team.upload(red_and_blue((600, 400), "JPEG", on_its_side=True))
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/files/{photo.uid}/crop")
    page.get_by_role("link", name="1:1").click()
    assert frame(page) == [100, 0, 400, 400]
    drag(page, "Frame", -300, 40)
    page.get_by_label("Right edge").press("Shift+ArrowLeft")
    assert frame(page) == [0, 30, 340, 340]
    page.get_by_role("button", name="Crop no charge").dblclick()

    page.get_by_role("link", name="Extend").click()
    page.get_by_role("link", name="Free").click()
    drag(page, "Left edge", 300, 0)
    drag(page, "Bottom edge", 0, 60)
    left, top, width, height = frame(page)
    assert (left, top, width, height > 340) == (0, 0, 472, True)
    page.get_by_role("combobox", name="Model").select_option(label="Ideogram 2 Turbo (Replicate)")
    page.get_by_label("Height").fill("1000")
    expect(page.get_by_text("fills the nearest, 9:16")).to_be_visible()
    assert findings(page) == []
    page.get_by_label("What the whole picture shows").fill("A red wall")
    page.get_by_role("button", name="Extend about $0.05").click()
    page.wait_for_url("**/generations/*")
    cropped, extended = Generation.objects.order_by("pk")
    assert (extended.parent, extended.options) == (cropped, {"aspect_ratio": "9:16"})


def test_an_improved_prompt_is_read_first_and_can_be_undone(page, live_server, team):
    team.connect("flora")
    sign_in_as(page, live_server.url, team.member)
    page.goto(live_server.url)
    prompt = page.locator("textarea[name=prompt]")
    prompt.fill("A fox")
    page.get_by_role("button", name="Improve").click()
    page.get_by_role("button", name="Improve about $0.004").dblclick()
    expect(page.get_by_text("Writing…")).to_be_visible()
    team.work()
    answer = page.locator("#answer-text").text_content()
    expect(prompt).to_have_value("A fox")
    page.get_by_role("button", name="Use this prompt").click()
    expect(prompt).to_have_value(answer)
    page.get_by_role("button", name="Undo").click()
    expect(prompt).to_have_value("A fox")
    assert Generation.objects.count() == 1


def test_the_private_switch_holds_for_every_tool(page, live_server, team):
    team.connect("replicate", "flora")
    shared = team.finish("flora/t2i-flux-2-pro")
    sign_in_as(page, live_server.url, team.member)
    page.goto(live_server.url)
    page.locator("#private").check()
    viewer = page.get_by_role("dialog", name="Viewer")
    tile = page.locator(f"#tile-{shared.uid} .tile-link")
    tile.click()
    with page.expect_response("**/make"):
        viewer.get_by_role("button", name="Run again").click()

    tools = page.context.new_page()
    for tool in ("Crop", "Extend", "Describe"):
        tools.goto(f"{live_server.url}{shared.get_absolute_url()}")
        tools.get_by_role("link", name=tool).click()
        expect(tools.get_by_label("Private")).to_be_checked()
        if tool == "Crop":
            tools.get_by_label("Width").fill("20")
        with tools.expect_response(lambda reply: reply.request.method == "POST"):
            tools.get_by_role("button", name=tool).click()

    made = Generation.objects.order_by("pk").values_list("private", flat=True)
    assert list(made) == [False, True, True, True, True]
