from playwright.sync_api import expect

from tests.support import pictures
from tests.support.browser import sign_in_as

WHITE, BLACK = (255, 255, 255), (0, 0, 0)


def test_the_provider_gets_the_painted_mask_at_the_size_of_its_upright_picture(
    new_page, live_server, team, sandbox, settings
):
    settings.PUBLIC_URL = live_server.url
    team.connect("pixazo")
    page = new_page(has_touch=True)
    sign_in_as(page, live_server.url, team.member)
    page.goto(f"{live_server.url}/?model=pixazo/flux-fill-dev")
    photo = pictures.photo("HEIF", size=(240, 160))
    page.get_by_label("Choose a file").set_input_files(
        {"name": "IMG_1.HEIC", "mimeType": "image/heic", "buffer": photo}
    )

    def press(name):
        page.get_by_role("button", name=name).click()

    def quarter(x, y):
        expect(page.locator("canvas")).to_be_visible()
        box = page.locator("canvas").bounding_box()
        return box["x"] + box["width"] * x / 4, box["y"] + box["height"] * y / 4

    press("Paint the area")
    quarter(1, 1)
    press("Use this mask")
    expect(page.get_by_text("The mask marks nothing")).to_be_visible()

    page.mouse.move(*quarter(1, 1))
    page.mouse.down()
    page.mouse.move(*quarter(3, 1), steps=3)
    page.mouse.up()
    page.touchscreen.tap(*quarter(1, 3))
    page.mouse.click(*quarter(3, 3))
    press("Undo")
    question = page.get_by_text("Throw away what you have painted?")
    for _ in range(2):
        page.keyboard.press("Escape")
        expect(question).to_be_visible()
        page.keyboard.press("Escape")
        expect(question).to_be_hidden()
    press("Use this mask")
    expect(page.get_by_role("img", name="The area that will change")).to_be_visible()

    press("Edit the mask")
    page.mouse.click(*quarter(3, 3))
    press("Cancel")
    press("Confirm")

    press("Edit the mask")
    page.get_by_label("Eraser").check()
    page.get_by_label("Size").fill("100")
    page.mouse.click(*quarter(1, 1))
    press("Invert")
    press("Use this mask")
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.locator("#prompt").fill("A moon")
    press("Generate")
    expect(page.get_by_role("article")).to_have_count(1)
    team.work()

    (job,) = sandbox.jobs()
    files = {file.name: file for file in sandbox.inputs()}
    picture, mask = files[job.parameters["image"]], files[job.parameters["mask"]]
    assert (mask.width, mask.height) == (picture.width, picture.height) == (240, 160)
    assert pictures.looks_like(picture.data)
    assert pictures.looks_like(mask.data, [WHITE, BLACK, BLACK, WHITE], tolerance=0)
