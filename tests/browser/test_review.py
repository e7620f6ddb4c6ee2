from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from generations.gallery import organising, sharing
from generations.models import Board
from generations.review import links
from tests.support import history
from tests.support.browser import PHONE, sign_in_as


def findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [each["id"] for each in found if each["impact"] in ("serious", "critical")]


def test_a_board_goes_to_a_client_and_comes_back_approved(
    page, new_page, live_server, django_user_model
):
    ada = django_user_model.objects.create_user("ada")
    board = Board.objects.create(name="Winter", owner=ada)
    organising.add_to_board(ada, board, history.many(ada, 2))
    sign_in_as(page, live_server.url, ada)
    page.goto(f"{live_server.url}{board.get_absolute_url()}")
    page.get_by_role("checkbox", name="Study 0").click()
    page.get_by_role("button", name="Select all").click()
    page.locator(".review-menu summary").click()
    page.get_by_role("button", name="In review").click()
    expect(page.locator(".tile .in_review")).to_have_count(2)
    page.get_by_label("Board actions").click()
    page.get_by_role("link", name="Review links").click()
    page.get_by_label("For whom").fill("Acme")
    page.get_by_role("button", name="Create link").click()
    address = page.get_by_role("link", name="See it as they do").get_attribute("href")

    client = new_page(viewport=PHONE)
    client.goto(f"{live_server.url}{address}")
    assert findings(client) == []
    client.get_by_role("link", name="Image 1").click()
    client.get_by_label("Your name").fill("Cy")
    client.get_by_label("Comment", exact=True).fill("This one")
    client.context.clear_cookies()
    client.get_by_role("button", name="Approve").click()
    expect(client.get_by_text("Sent to the team")).to_be_in_viewport()
    expect(client.get_by_label("Comment", exact=True)).to_be_empty()
    assert findings(client) == []
    assert client.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    page.goto(f"{live_server.url}/gallery?review=approved")
    expect(page.locator(".avatar .unread")).to_have_text("1")
    page.locator(".tile-link").click()
    expect(page.locator(".thread")).to_contain_text("This one")
    expect(page.locator(".avatar .unread")).to_be_hidden()
    # Adding a tag redraws the viewer, around a comment that is half written.
    page.get_by_label("Comment", exact=True).fill("Thank you")
    page.get_by_placeholder("Add a tag").fill("hero")
    page.keyboard.press("Enter")
    expect(page.locator(".tag")).to_have_text("hero")
    page.get_by_label("Who can read it").select_option(label="Team and Acme")
    page.get_by_role("button", name="Comment", exact=True).click()
    expect(page.locator(".thread")).to_contain_text("Thank you")
    expect(page.get_by_label("Comment", exact=True)).to_be_empty()
    assert findings(page) == []
    client.reload()
    expect(client.locator(".thread")).to_contain_text("Thank you")


def test_a_colleagues_work_reaches_a_client_only_knowingly(page, live_server, django_user_model):
    ada, bo = (django_user_model.objects.create_user(name) for name in ("ada", "bo"))
    board = Board.objects.create(name="Winter", owner=ada)
    links.create(ada, board, "Acme")
    theirs, own = history.pictured(ada, "Theirs"), history.pictured(bo, "Own")
    sharing.publish_board(ada, board)
    organising.add_to_board(ada, board, [own])
    sign_in_as(page, live_server.url, bo)
    page.goto(f"{live_server.url}/gallery")
    page.get_by_role("checkbox", name="Theirs").click()
    page.get_by_role("button", name="Add to board").click()
    page.get_by_role("button", name="Winter Public With client").click()
    expect(page.locator("#confirm")).to_contain_text("Acme will see ada’s work at once")
    page.keyboard.press("Escape")
    assert not theirs.board_items.exists()
    page.get_by_role("button", name="Winter").click()
    page.locator("#confirm [value=yes]").click()
    expect(page.locator(f"#tile-{theirs.uid}")).to_contain_text("With client")

    expect(page.locator(".avatar .unread")).to_have_text("1")
    page.locator(f"#tile-{own.uid} .tile-link").click()
    expect(page.locator(".consent")).to_contain_text("Acme and anyone with the public link")
    assert findings(page) == []
    page.get_by_role("button", name="Include mine").click()
    expect(page.locator(".review")).to_contain_text("Acme can see this")

    sign_in_as(page, live_server.url, ada)
    page.goto(f"{live_server.url}{board.get_absolute_url()}")
    page.get_by_role("checkbox", name="Own").click()
    page.get_by_role("button", name="Take off board").click()
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("Added 1 result to Winter.")).to_be_visible()
    assert own.board_items.get().published
