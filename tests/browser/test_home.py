from playwright.sync_api import expect

from generations.models import Generation
from tests.support import history
from tests.support.browser import sign_in_as

# A screen, and how many whole pictures must fill how much of it.
SCREENS = [((1440, 900), 8, 0.5), ((390, 844), 4, 0.35)]
SHAPES = {
    "square": [(64, 64)],
    "wide": [(96, 54)],
    "tall": [(48, 72)],
    "mixed": [(96, 54), (64, 64), (48, 72), (96, 64), (48, 64), (64, 48)],
}
MEASURE = """() => {
  const bar = document.querySelector("#composer").getBoundingClientRect();
  const whole = [...document.querySelectorAll("#grid img")]
    .filter((picture) => picture.checkVisibility({visibilityProperty: true}))
    .map((picture) => picture.getBoundingClientRect())
    .filter((box) => box.top >= bar.bottom && box.bottom <= innerHeight && box.right <= innerWidth);
  const area = whole.reduce((sum, box) => sum + box.width * box.height, 0);
  return [whole.length, area / (innerWidth * innerHeight)];
}"""


def test_twelve_results_fill_the_first_screen_under_the_prompt(page, live_server, team):
    team.connect("pluragen")
    for name, sizes in SHAPES.items():
        member, blobs = team.add(name), [history.blob(history.png(size)) for size in sizes]
        for number in range(12):
            history.made(member, blobs=[blobs[number % len(blobs)]])
        sign_in_as(page, live_server.url, member)
        page.goto(live_server.url)
        for (width, height), fewest, least in SCREENS:
            page.set_viewport_size({"width": width, "height": height})
            count, share = page.evaluate(MEASURE)
            assert (count >= fewest, share >= least) == (True, True), (name, width, count, share)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            expect(page.locator("#prompt")).to_be_in_viewport(ratio=1)
            expect(page.get_by_role("button", name="Generate")).to_be_in_viewport(ratio=1)


def test_a_missing_copy_is_retried_in_its_place_and_no_result_is_cropped(page, live_server, team):
    team.connect("pluragen")
    team.sandbox.script("submit", "fail")
    team.finish(count=2, options={"aspect_ratio": "16:9"})
    sign_in_as(page, live_server.url, team.member)
    page.goto(live_server.url)
    page.get_by_role("button", name="Retry 1").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    # As for a model that does not say what shape it makes.
    Generation.objects.update(options={})
    page.get_by_role("link", name="Gallery").click()
    expect(page.locator(".tile[data-pending] .shimmer")).to_have_count(1)
    places = [tile.bounding_box() for tile in page.locator(".tile").all()]
    team.work()
    expect(page.locator(".tile img")).to_have_count(2)
    assert [tile.bounding_box() for tile in page.locator(".tile").all()] == places
    for picture, place in zip(page.locator(".tile img").all(), places, strict=True):
        if place["width"] / place["height"] < 1.7:
            expect(picture).to_have_css("object-fit", "contain")
    assert len(team.sandbox.jobs()) == 3
