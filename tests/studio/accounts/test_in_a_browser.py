from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests.support.browser import sign_in


def test_a_poll_after_the_session_has_ended_leads_to_sign_in_and_back(page, live_server, bo):
    sign_in(page, live_server.url, "bo")
    page.goto(f"{live_server}/account/?from=here")
    Session.objects.all().delete()

    page.evaluate("() => { htmx.ajax('GET', '/gallery', 'main section') }")
    page.wait_for_url("**/login/**")
    expect(page.get_by_role("heading", name="Your account")).to_have_count(0)
    assert page.locator("[name=next]").input_value() == "/account/?from=here"


def test_inline_script_does_not_run_and_the_suite_notices(page, live_server):
    page.goto(f"{live_server}/login/")
    with page.expect_console_message():
        page.evaluate("""() => {
            const script = document.createElement('script');
            script.textContent = 'window.ran = true';
            document.body.append(script);
        }""")
    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in page.watch.problems[0]
    page.watch.allow("Content Security Policy")
