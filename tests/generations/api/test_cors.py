import pytest
from django.core.exceptions import ImproperlyConfigured

from studio import environment

TOOL = "https://tool.example.com"
ALLOWED = "Access-Control-Allow-Origin"


def test_only_listed_origins_may_call_and_only_the_apis(script, client, settings):
    def preflight(path, origin=TOOL):
        headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return client.options(path, headers=headers)

    assert ALLOWED not in preflight("/v1/images/edits")
    settings.CORS_ALLOWED_ORIGINS = [TOOL]
    for path in ("/v1/images/edits", "/api/v1/generations"):
        asked = preflight(path)
        assert (asked.status_code, asked[ALLOWED]) == (200, TOOL)
        assert "Access-Control-Allow-Credentials" not in asked
    assert ALLOWED not in preflight("/v1/images/edits", f"{TOOL}.example.net")
    assert ALLOWED not in preflight("/gallery/v1/")
    for caller, status in [(script, 200), (client, 401)]:
        response = caller.get("/v1/models", headers={"Origin": TOOL})
        assert (response.status_code, response[ALLOWED]) == (status, TOOL)


def test_origins_are_read_as_a_browser_writes_them(monkeypatch):
    monkeypatch.setenv("ORIGINS", "https://Tool.example.com:443/, http://[::1]:3000,app://notes")
    assert environment.origins("ORIGINS") == [TOOL, "http://[::1]:3000", "app://notes"]
    for wrong in ("*", "tool.example.com", f"{TOOL}/page"):
        monkeypatch.setenv("ORIGINS", wrong)
        with pytest.raises(ImproperlyConfigured, match="ORIGINS must be origins"):
            environment.origins("ORIGINS")
