import json
import zipfile

import pytest
from playwright.sync_api import expect

from generations.models import BoardItem, Favourite, Generation
from generations.search.query import PAGE_SIZE
from tests.support import history
from tests.support.browser import PHONE, sign_in_as
from tests.support.server import wait_until

# Sums every shift, also those that follow input, which the usual measure leaves out.
WATCH_SHIFTS = """
window.shifted = 0;
new PerformanceObserver((list) => list.getEntries().forEach((e) => (shifted += e.value)))
  .observe({ type: "layout-shift", buffered: true });
"""


@pytest.fixture
def ada(live_server, transactional_db, django_user_model):
    return django_user_model.objects.create_user("ada")


@pytest.fixture
def visit(new_page, live_server, ada):
    def opened(path="/gallery", **options):
        page = new_page(**options)
        page.add_init_script(WATCH_SHIFTS)
        sign_in_as(page, live_server.url, ada)
        page.goto(f"{live_server.url}{path}")
        return page

    return opened


def tiles(page):
    return page.locator(".tile:visible")


def test_scrolling_is_endless_and_steady_and_back_returns_to_the_same_place(visit, ada):
    made = history.many(ada, 2 * PAGE_SIZE + 5)
    page = visit()
    assert page.locator(".tile").count() < len(made)

    def reached_the_end():
        page.mouse.wheel(0, 100_000)
        return tiles(page).count() == len(made)

    wait_until(reached_the_end, "every page to load")
    expect(page.get_by_role("heading", name="Today")).to_have_count(1)
    assert page.evaluate("shifted") < 0.01
    first_row = [tiles(page).nth(n).bounding_box() for n in range(4)]
    assert max(box["height"] for box in first_row) - min(box["height"] for box in first_row) < 1

    oldest = page.locator(f"#tile-{made[0].uid}")
    oldest.scroll_into_view_if_needed()
    place = oldest.bounding_box()
    for leave in (lambda: None, page.reload):
        oldest.locator(".tile-link").click()
        page.wait_for_url(f"**{made[0].get_absolute_url()}")
        leave()
        expect(page.locator("#shown-prompt")).to_have_text("Study 0")
        page.go_back()
        expect(page.locator("#shown-prompt")).to_have_count(0)
        expect(oldest).to_be_in_viewport()
        assert oldest.bounding_box() == pytest.approx(place, abs=1)


def test_typing_and_filters_narrow_the_grid_and_live_in_the_address(visit, ada):
    history.pictured(ada, "Café terrace")
    history.pictured(ada, "Cafeteria", using=history.model("flora/painter"))
    history.pictured(ada, "Harbour")
    page = visit()
    page.evaluate("window.stayed = true")
    page.keyboard.press("/")
    page.keyboard.type("cafe")
    expect(tiles(page)).to_have_count(2)
    page.get_by_role("button", name="Filters").click()
    page.get_by_label("Provider").select_option("kyma")
    page.wait_for_url("**/gallery?q=cafe&provider=kyma")
    assert page.evaluate("window.stayed")
    page.reload()
    expect(tiles(page)).to_contain_text(["Café terrace"])
    page.get_by_role("searchbox").fill("zebra")
    expect(page.get_by_text("Nothing matches")).to_be_visible()


def test_the_filters_work_without_scripts(visit, ada):
    history.pictured(ada, "Café terrace")
    history.pictured(ada, "Cafeteria", using=history.model("flora/painter"))
    page = visit(java_script_enabled=False)
    page.get_by_role("link", name="Filters").click()
    page.get_by_label("Provider").select_option("kyma")
    page.get_by_role("button", name="Apply").click()
    expect(tiles(page)).to_contain_text(["Café terrace"])
    expect(tiles(page)).to_have_count(1)


def test_the_viewer_follows_keys_zooms_and_compares(visit, ada):
    source = history.pictured(ada, "Source")
    pair = [history.blob(history.png(colour=colour)) for colour in ("red", "blue")]
    edit = history.made(ada, "Edit", blobs=pair, inputs=[source.cover])
    page = visit()
    page.locator(".tile-link").first.press("Enter")
    picture = page.locator(".picture")
    width = picture.bounding_box()["width"]
    picture.click()
    assert picture.bounding_box()["width"] >= 2 * width - 1
    page.keyboard.press("z")
    page.get_by_role("button", name="Before and after").click()
    expect(page.get_by_alt_text("Before")).to_have_attribute("src", source.cover.get_absolute_url())
    page.get_by_role("slider").click(position={"x": width / 5, "y": 20})
    assert int(page.get_by_role("slider").input_value()) < 30

    page.locator("#heart").click()
    expect(page.locator("#heart")).to_have_attribute("aria-pressed", "true")
    page.keyboard.press("ArrowRight")
    page.wait_for_url(f"**?output={edit.outputs.last().uid}")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#shown-prompt")).to_have_text("Source")
    page.keyboard.press("Escape")
    page.wait_for_url("**/gallery")
    expect(page.locator(".tile-link").last).to_be_focused()
    expect(page.locator(".tile-heart").first).to_have_attribute("aria-pressed", "true")
    assert Favourite.objects.get().output == edit.cover


def test_fingers_zoom_pan_and_move_the_viewer_on_a_phone(visit, ada):
    history.many(ada, 2)
    page = visit(viewport=PHONE, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.locator(".tile-link").first.tap()
    expect(page.locator("#shown-prompt")).to_have_text("Study 1")
    touch = page.context.new_cdp_session(page)

    def drag(first, *moves):
        for kind, xs in ("Start", first), *(("Move", each) for each in moves), ("End", []):
            points = [{"x": x, "y": 280} for x in xs]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    fitted = page.locator(".picture").bounding_box()
    drag([160, 220], [120, 260], [70, 310])
    zoomed = page.locator(".picture").bounding_box()
    assert zoomed["width"] > 2 * fitted["width"]
    drag([250], [200], [150])
    assert page.locator(".picture").bounding_box()["x"] < zoomed["x"] - 50
    drag([40, 340], [120, 260], [170, 210])
    drag([300], [200], [90])
    expect(page.locator("#shown-prompt")).to_have_text("Study 0")


def test_a_range_is_selected_then_downloaded_put_on_a_board_deleted_and_restored(visit, ada):
    history.many(ada, 5)
    page, wanted = visit(), ["Study 3", "Study 2", "Study 1"]
    bar = page.get_by_role("form", name="Selection")

    def select():
        page.get_by_role("checkbox", name=wanted[0]).click()
        page.get_by_role("link", name=wanted[-1]).click(modifiers=["Shift"])
        expect(bar).to_contain_text("3 selected")

    select()
    bar.get_by_text("Download").click()
    with page.expect_download() as download:
        bar.get_by_text("Zip of the originals").click()
    manifest = json.loads(zipfile.ZipFile(download.value.path()).read("manifest.json"))
    assert [entry["prompt"] for entry in manifest] == wanted

    bar.get_by_role("button", name="Add to board").click()
    page.get_by_label("Name of a new board").fill("Winter")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Added 3 results to Winter.")).to_be_visible()
    assert BoardItem.objects.count() == 3

    select()
    page.set_viewport_size(PHONE)
    tops = bar.locator("> .button, summary").evaluate_all(
        "buttons => buttons.map(button => button.getBoundingClientRect().top)"
    )
    clear, select_all, *actions = tops
    assert clear == select_all < min(actions) == max(actions)
    bar.get_by_role("button", name="Delete").click()
    expect(tiles(page)).to_have_count(2)
    page.get_by_role("button", name="Undo").click()
    expect(tiles(page)).to_have_count(5)
    assert not Generation.objects.filter(trashed_at__isnull=False).exists()


def test_emptying_the_trash_asks_first(visit, ada):
    work = history.pictured(ada)
    page = visit(work.get_absolute_url())
    page.get_by_label("More actions").click()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("In the trash, where")).to_be_visible()
    page = visit("/trash")
    for answer, left in ("Go back", 1), ("Confirm", 0):
        page.get_by_role("button", name="Empty the trash").click()
        page.get_by_role("button", name=answer).click()
        expect(tiles(page)).to_have_count(left)
        assert Generation.objects.count() == left


def test_a_live_tile_fills_in_and_an_outage_is_announced(visit, ada, team):
    team.generate(by=ada)
    page = visit()
    page.watch.allow("ERR_FAILED")
    expect(tiles(page)).to_contain_text("Queued")
    page.route("**/gallery?*", lambda route: route.abort())
    team.work()
    expect(page.get_by_text("Studio cannot be reached")).to_be_visible()
    page.unroute_all()
    expect(page.locator(".tile:not([data-pending]) img")).to_be_visible()
    expect(page.get_by_text("Studio cannot be reached")).to_be_hidden()


def test_one_of_four_is_looked_at_closely_and_kept(visit, ada):
    source = history.pictured(ada, "Source")
    colours = ("red", "green", "blue", "gold")
    blobs = [history.blob(history.png((2400, 1600), colour)) for colour in colours]
    outputs = list(history.made(ada, "Four", blobs=blobs, inputs=[source.cover]).outputs.all())
    page = visit()
    page.evaluate("window.stayed = true")
    page.locator(".tile-link").first.focus()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(tiles(page)).to_have_count(4)
    expect(tiles(page).first.locator(".tile-link")).to_be_focused()
    tiles(page).first.hover()
    with page.expect_download() as download:
        tiles(page).first.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename.endswith("-2.png")

    tiles(page).nth(1).click()
    picture = page.locator(".picture")
    page.get_by_role("button", name="Zoom to 100%").click()
    box = picture.bounding_box()
    assert box["width"] == pytest.approx(2400, abs=1)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("f")
    expect(page.locator("#heart")).to_have_attribute("aria-pressed", "true")
    assert picture.bounding_box() == pytest.approx(box | {"x": box["x"] - 80}, abs=1)
    page.keyboard.press("b")
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("slider")).to_have_value("49")
    page.mouse.move(page.locator(".divider").bounding_box()["x"] + 18, 400)
    page.mouse.down()
    page.mouse.move(box["x"] - 80 + 0.6 * 2400, 400)
    page.mouse.up()
    expect(page.get_by_role("slider")).to_have_value("60")

    page.get_by_label("More actions").click()
    page.get_by_role("button", name="Keep only this one").click()
    expect(page.get_by_role("navigation", name="Results")).to_have_count(0)
    page.keyboard.press("Escape")
    expect(tiles(page)).to_have_count(2)
    expect(tiles(page).first).to_have_attribute("data-output", outputs[2].uid)
    assert Favourite.objects.get().output == outputs[2]
    assert page.evaluate("window.stayed")
