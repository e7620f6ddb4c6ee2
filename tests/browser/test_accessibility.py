from axe_playwright_python.sync_playwright import Axe
from django.utils import timezone
from playwright.sync_api import expect

from generations.gallery import organising, sharing
from generations.models import Board
from tests.support import history, pictures
from tests.support.browser import sign_in_as

# The themes differ only in colour, so the second needs only the rules about colour.
RULES = {"light": {}, "dark": {"runOnly": ["color-contrast", "link-in-text-block"]}}


def test_the_main_pages_have_no_serious_finding_in_either_theme(page, live_server, team):
    axe, findings = Axe(), []

    def examine(name):
        for theme, rules in RULES.items():
            page.emulate_media(color_scheme=theme, reduced_motion="reduce")
            results = axe.run(page, options={"resultTypes": ["violations"], **rules})
            for found in results.response["violations"]:
                if found["impact"] in ("serious", "critical"):
                    findings.append((name, theme, found["id"], found["nodes"][0]["html"]))

    def visit(path):
        assert page.goto(f"{live_server.url}{path}").ok
        examine(path)

    admin = team.admin
    team.connect("kyma")
    source = team.finish(by=admin)
    team.finish("flora/t2t-copywriter", by=admin)
    history.made(team.member, "Chimes", blobs=[history.blob(pictures.audio())], private=True)
    history.pictured(admin, trashed_at=timezone.now())
    edit = history.pictured(team.member, "An edit", inputs=[source.cover])
    team.generate(by=admin)
    board = Board.objects.create(name="Winter", owner=admin)
    organising.add_to_board(admin, board, [source])
    sharing.publish_board(admin, board)

    visit("/login/")
    visit(sharing.publish(edit).get_absolute_url())
    sign_in_as(page, live_server.url, admin)
    page.goto(live_server.url)
    page.locator("#options-chip").click()
    examine("the home page, with its options open")
    page.locator("#model-summary").click()
    page.locator("[data-unfold]:visible").first.click()
    examine("the picker")
    for path in ("/boards", board.get_absolute_url(), "/trash", edit.get_absolute_url()):
        visit(path)
    page.goto(f"{live_server.url}/gallery?status=all")
    page.get_by_role("checkbox", name="An edit").click()
    examine("the gallery, with filters and a selection")
    page.keyboard.press("Escape")
    page.locator(".tile-link").first.click()
    expect(page.get_by_text("On its way")).to_be_visible()
    examine("the viewer")
    assert findings == []
