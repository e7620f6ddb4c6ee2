"""Retakes the pictures in docs/images from a real sandbox server: `make screenshots`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import launch, open_menu, open_page, sign_in
from tests.support.server import PASSWORD, Installation

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
WORK = [
    ("3:2", "Waves on a tropical beach"),
    ("2:3", "Bauhaus poster, circles and arches"),
    ("16:9", "Pine forest in morning mist"),
    ("1:1", "Calm sea at sunset, long reflections"),
    ("3:4", "Snowy mountains under an aurora"),
    ("4:3", "Geometric pattern for a spring campaign"),
    ("16:9", "Glowing spheres at dusk"),
    ("1:1", "Green hills in summer"),
    ("1:1", "Geometric pattern in blue"),
    ("3:2", "Desert dunes at dawn"),
    ("2:3", "Moon over the sea at night"),
    ("1:1", "Glowing spheres, violet and peach"),
    ("16:9", "Layered mountain ridges in the mist at sunrise"),
]


def keep(page, name):
    for picture in page.locator("img:visible").all():
        if picture.bounding_box()["y"] < page.viewport_size["height"]:
            expect(picture).not_to_have_js_property("naturalWidth", 0)
            picture.evaluate("image => image.decode()")
    Image.open(io.BytesIO(page.screenshot())).save(IMAGES / f"{name}.webp", quality=82, method=6)


def make_work(page, url):
    page.goto(f"{url}/?model=pluragen/5")
    for made, (shape, prompt) in enumerate(WORK, 1):
        page.locator("#prompt").fill(prompt)
        page.locator("#shape-chip").click()
        page.get_by_role("radio", name=shape, exact=True).click()
        page.get_by_role("button", name="Generate").click()
        expect(page.get_by_role("article")).to_have_count(made)
    expect(page.get_by_role("progressbar")).to_have_count(0)


def take_composer(page, url):
    page.goto(f"{url}/?model=any/flux-2-pro")
    page.get_by_label("Count", exact=True).select_option("4")
    page.wait_for_load_state("networkidle")
    page.locator("#prompt").blur()
    keep(page, "composer")


def take_mask(page):
    open_menu(page.get_by_role("article").first)
    page.get_by_role("link", name="Edit an area").click()
    canvas = page.locator("canvas")
    expect(canvas).to_be_visible()
    box = canvas.bounding_box()
    page.get_by_role("slider", name="Size").fill("110")
    points = [(0.62, 0.16), (0.86, 0.14), (0.6, 0.26), (0.87, 0.25), (0.68, 0.34)]
    for number, (x, y) in enumerate(points):
        page.mouse.move(box["x"] + box["width"] * x, box["y"] + box["height"] * y)
        if number == 0:
            page.mouse.down()
    page.mouse.up()
    keep(page, "mask")


def main():
    IMAGES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(folder, fresh=True) as studio,
        launch() as browser,
    ):
        studio.run("adduser", "demo", "--password-stdin", "--monthly-budget", "50", stdin=PASSWORD)
        url = studio.serve("--sandbox").url
        page = open_page(browser, viewport={"width": 1440, "height": 900})
        sign_in(page, url, "demo")
        make_work(page, url)
        take_composer(page, url)
        take_mask(page)
        page.goto(f"{url}/gallery")
        keep(page, "gallery")
        if page.watch.problems:
            raise SystemExit("\n".join(page.watch.problems))


if __name__ == "__main__":
    main()
