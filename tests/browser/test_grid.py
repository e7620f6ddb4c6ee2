"""A click lands on what it was aimed at, and the keyboard reaches everything."""

import pytest
from playwright.sync_api import expect

from generations.models import Asset, Comparison, Contender, Generation
from generations.search.query import PAGE_SIZE
from tests.support import history
from tests.support.browser import open_menu, sign_in_as

BOXES = "tiles => tiles.map((tile) => tile.getBoundingClientRect().toJSON())"


@pytest.fixture
def visit(new_page, live_server, team):
    def opened(path="/"):
        page = new_page()
        sign_in_as(page, live_server.url, team.member)
        page.goto(f"{live_server.url}{path}")
        return page

    return opened


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def tile_of(page, generation):
    return page.locator(f'.tile[data-id="{generation.uid}"]:visible')


def in_trash():
    return set(Generation.objects.filter(trashed_at__isnull=False))


@pytest.mark.parametrize("path", ["/", "/gallery"])
def test_no_tile_moves_while_work_ends_or_is_deleted_beside_it(visit, team, path):
    oldest, _, aimed_at = history.many(team.member, 3)
    team.connect("pluragen")
    failing = team.generate(count=3)
    # As for a model that does not say what shape it makes.
    wide = team.generate(options={"aspect_ratio": "16:9"})
    Generation.objects.filter(pk=wide.pk).update(options={})
    page = visit(path)
    expect(tile_of(page, failing)).to_have_count(3)
    tile_of(page, wide).get_by_role("checkbox").click()
    tile_of(page, aimed_at).hover()
    places = page.locator(".tile").evaluate_all(BOXES)

    team.sandbox.script("submit", "fail", times=3)
    team.work()
    expect(tile_of(page, wide).locator("img")).to_have_css("object-fit", "contain")
    expect(tile_of(page, failing)).to_have_count(1)
    expect(page.locator("[data-live], [data-pending]")).to_have_count(0)
    expect(tile_of(page, wide).get_by_role("checkbox")).to_be_checked()
    page.keyboard.press("Escape")
    expect(page.get_by_text("No worker is running")).to_have_count(0)
    assert page.locator(".tile").evaluate_all(BOXES) == places

    tile_of(page, aimed_at).hover()
    point = middle(tile_of(page, aimed_at).get_by_label("Move to the trash"))
    page.mouse.click(*point)
    expect(tile_of(page, aimed_at)).to_have_count(0)
    page.mouse.click(*point)
    assert tile_of(page, oldest).evaluate_all(BOXES) == places[-1:]
    page.mouse.move(5, 5)
    expect(page.locator(".tile.vacant")).to_have_count(0)
    assert in_trash() == {aimed_at}


def test_a_menu_stays_open_as_its_set_finishes_and_run_again_takes_one_of_two_clicks(visit, team):
    history.many(team.member, 8)
    team.connect("pluragen")
    team.sandbox.script("submit", "never_finish")
    pair = team.generate(count=2)
    team.step(4)
    page = visit()
    done = page.locator(f'.tile[data-output="{Asset.objects.get(generation=pair).uid}"]')
    place = done.bounding_box()
    open_menu(done)
    expect(done.get_by_role("link", name="Crop")).to_be_visible()
    viewer = visit("/gallery")
    tile_of(viewer, pair).filter(has=viewer.locator("img")).click()
    viewer.get_by_role("dialog").get_by_label("More actions").click()
    team.sandbox.finish()
    team.work()
    expect(viewer.get_by_role("navigation", name="Results")).to_be_visible()
    expect(viewer.locator("#viewer .menu[open]")).to_have_count(1)
    expect(tile_of(page, pair).locator("img")).to_have_count(2)
    expect(done.get_by_role("link", name="Crop")).to_be_visible()
    assert done.bounding_box() == place

    page.keyboard.press("Escape")
    other = tile_of(page, pair).first
    open_menu(other)
    again = other.get_by_role("button", name="Run again")
    again.hover()
    # Two clicks that the browser does not count as a double one, as two taps may be.
    point = middle(again)
    page.mouse.click(*point)
    page.wait_for_timeout(80)
    page.mouse.click(*point)
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert (pair.children.count(), in_trash(), page.url.endswith("/")) == (1, set(), True)


def test_a_retry_takes_its_place_in_a_comparison_and_no_other_tab_pays_again(visit, team):
    team.sandbox.script("submit", "fail", times=2)
    alone, failed, other = team.finish(), team.finish(), team.finish("pluragen/5")
    comparison = Comparison.objects.create(author=team.member)
    for each in (failed, other):
        Contender.objects.create(comparison=comparison, generation=each)
    page, stale = visit(), visit()
    row = page.get_by_role("region", name="Comparison")
    row.get_by_role("button", name="Retry").click()
    expect(row.get_by_role("article").first).to_contain_text("Queued")
    expect(row.get_by_role("article")).to_have_count(2)
    tile_of(page, alone).get_by_role("button", name="Retry").click()
    expect(tile_of(page, alone).get_by_role("link", name="See the retry")).to_be_visible()
    team.work()
    expect(row.get_by_role("img")).to_have_count(2)

    stale.get_by_role("region", name="Comparison").get_by_role("button", name="Retry").click()
    expect(stale.get_by_text("It has been retried already")).to_be_visible()
    tile_of(stale, failed).get_by_role("link", name="See the retry").click()
    stale.wait_for_url(f"**{failed.children.get().get_absolute_url()}")
    assert Generation.objects.count() == 5


def test_the_keyboard_moves_ticks_and_acts_and_select_all_takes_every_match(visit, team):
    made = history.many(team.member, 2 * PAGE_SIZE + 5)[::-1]
    history.pictured(team.member, "Harbour")
    page = visit("/gallery?q=study")
    bar, press = page.get_by_role("form", name="Selection"), page.keyboard.press
    focused = page.locator(".tile:focus-within")
    tile_of(page, made[0]).get_by_role("link").first.focus()
    press("ArrowRight")
    expect(focused).to_have_attribute("data-id", made[1].uid)
    above = focused.bounding_box()
    press("ArrowDown")
    below = focused.bounding_box()
    assert above["y"] + above["height"] < below["y"] < above["y"] + above["height"] + 20
    assert below["x"] <= above["x"] + above["width"] / 2 <= below["x"] + below["width"] + 10
    for key in ("Home", "Enter"):
        press(key)
    expect(page.locator("#shown-prompt")).to_have_text(made[0].prompt)
    for _ in range(36):
        press("ArrowRight")
    expect(page.locator("#shown-prompt")).to_have_text(made[36].prompt)
    press("Escape")
    expect(focused).to_have_attribute("data-id", made[36].uid)
    expect(focused).to_be_in_viewport(ratio=0.99)

    page.wait_for_url("**/gallery?q=study")
    page.goto(f"{page.url}+")
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request.url))
    tile_of(page, made[0]).get_by_role("link").first.focus()
    for key in ("Tab", "Enter", "ArrowRight", "Enter", "Shift+ArrowRight"):
        press(key)
    expect(bar).to_contain_text("3 selected")
    for key in ("Tab", "Shift+Tab"):
        press(key)
    expect(tile_of(page, made[2]).get_by_role("checkbox")).to_be_focused()
    assert (posts, page.locator(".tile").count() < len(made)) == ([], True)
    for key in ("Tab", "Tab", "Enter"):
        press(key)
    expect(bar.locator("output")).to_have_text(f"{len(made)} selected")
    tile_of(page, made[0]).get_by_role("checkbox").press("Enter")
    bar.get_by_role("button", name="Delete").press("Enter")
    expect(page.locator(".tile:visible")).to_have_count(1)
    expect(focused).to_have_attribute("data-id", made[0].uid)
    assert in_trash() == set(made[1:])


def test_select_all_says_when_it_stops_at_its_limit(visit, team):
    history.many(team.member, 6)
    page = visit("/gallery")
    bar = page.get_by_role("form", name="Selection", include_hidden=True)
    assert bar.get_attribute("data-most") == "1000"
    bar.evaluate("bar => bar.dataset.most = 4")
    page.get_by_role("checkbox").last.click()
    bar.get_by_role("button", name="Select all").click()
    expect(page.get_by_text("Selected the newest 4. A selection holds no more")).to_be_visible()
    expect(bar.locator("output")).to_have_text("4 selected")
