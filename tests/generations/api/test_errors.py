import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from generations.api import limits, serializers
from tests.support import pictures
from tests.support.api import Script, error_of

START = '{"model": "pluragen/5", "prompt": "A fox", "options": {"seed": '
BODIES = {
    "empty": ("", 400, "empty"),
    "cut short": (START, 400, "not valid JSON"),
    "not UTF-8": (b'{"model": "\xff"}', 400, "UTF-8"),
    "NaN": (START + "NaN}}", 400, "NaN"),
    "Infinity": (START + "-Infinity}}", 400, "Infinity"),
    "deep": (START + "[" * 40 + "]" * 40 + "}}", 400, "32 levels"),
    "very deep": ("[" * 500_000, 400, "32 levels"),
    "wide": (START + "[" + "0," * 20_000 + "0]}}", 400, "20,000 values"),
    "past the limit": (" " * (limits.JSON_BYTES + 1), 413, "2 MB"),
    "far past the limit": (" " * 2 * limits.JSON_BYTES, 413, "2 MB"),
    "not an object": ("[]", 422, "JSON object"),
    "huge float": (START + "1e999}}", 422, "options.seed"),
    "huge integer": (START + "9" * 5000 + "}}", 422, "options.seed"),
    "NUL": ('{"model": "pluragen/5", "prompt": "a\\u0000"}', 422, "prompt: Remove"),
    "surrogate": ('{"model": "pluragen/5", "prompt": "\\ud800"}', 422, "prompt: Remove"),
    "surrogate in a name": ('{"\\ud800": 1}', 422, "broken Unicode"),
}


@pytest.fixture
def script(db, django_user_model):
    return Script(django_user_model.objects.create_user("ada"))


@pytest.mark.parametrize("case", BODIES)
@pytest.mark.postgres
def test_a_bad_body_is_refused_with_its_cause(script, case):
    body, status, cause = BODIES[case]
    assert cause in error_of(script.send("/api/v1/generations", body), status)["message"]
    as_openai = script.send("/v1/images/generations", body)
    assert cause in error_of(as_openai, 400 if status == 422 else status)["message"]


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("q=%00", 422, "q:"),
        ("q=%ff", 400, "UTF-8"),
        ("model=%ed%a0%80", 400, "UTF-8"),
        ("limit=0", 422, "limit:"),
        ("limit=" + "9" * 30, 422, "limit:"),
        ("status=lost", 422, "status:"),
        ("cursor=" + "9" * 30, 422, "cursor:"),
    ],
)
@pytest.mark.postgres
def test_a_bad_query_is_refused_with_its_cause(script, query, status, cause):
    assert cause in error_of(script.get(f"/api/v1/generations?{query}"), status)["message"]


@pytest.mark.postgres
def test_odd_headers_and_file_names_do_no_harm(script):
    assert "Idempotency-Key" in error_of(script.create("k" * 256), 422)["fields"]
    for content_type in ("multipart/form-data", "multipart/form-data; boundary=é"):
        response = script.generic("POST", "/api/v1/uploads", b"x", content_type)
        assert error_of(response, 400)["code"] == "malformed_request"
    odd_charset = script.get("/api/v1/generations?q=a", CONTENT_TYPE="text/plain; charset=utf-16")
    assert odd_charset.status_code == 200
    file = SimpleUploadedFile("..\x00\u202e.png", pictures.picture())
    assert script.post("/api/v1/uploads", {"file": file}).status_code == 201


@pytest.mark.parametrize(
    "path",
    ["/api", "/api/v2/me", "/api/v1/", "/api/v1/me/", "/api/v1/files/%00", "/v1", "/v1/chat/%0A"],
)
def test_an_unknown_path_is_answered_in_its_apis_shape(script, path):
    error = error_of(script.get(path), 404)
    assert (error["code"], "type" in error) == ("not_found", path.startswith("/v1"))


def test_a_wrong_method_is_told_the_right_ones(script):
    response = script.delete("/api/v1/generations")
    assert error_of(response, 405)["code"] == "method_not_allowed"
    assert response["Allow"] == "GET, POST"
    assert error_of(script.get("/v1/images/edits"), 405)["type"] == "invalid_request_error"


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Basic YTpi", "Bearer é\x00"])
def test_only_a_token_opens_the_api_even_for_someone_signed_in(client, team, header):
    client.force_login(team.member)
    for path in ("/api/v1/me", "/v1/models"):
        response = client.get(path, headers={"Authorization": header})
        assert error_of(response, 401)["code"] == "unauthorized"
        assert response["WWW-Authenticate"] == "Bearer"


def test_the_rate_is_limited_for_each_member(script, team, settings):
    settings.API_RATE_LIMIT = 2
    assert [script.get("/api/v1/me").status_code for _ in range(2)] == [200, 200]
    refused = script.get("/api/v1/me")
    assert error_of(refused, 429)["code"] == "rate_limited"
    assert 1 <= int(refused["Retry-After"]) <= 60
    assert Script(team.member).get("/api/v1/me").status_code == 200


def test_an_unforeseen_failure_is_logged_and_not_shown(script, monkeypatch, caplog):
    monkeypatch.setattr(serializers, "me", lambda member: {}["a secret"])
    error = error_of(script.get("/api/v1/me"), 500)
    assert ("a secret" in error["message"], "a secret" in caplog.text) == (False, True)
