import base64
import io
import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.test import Client
from django.utils import timezone
from PIL import Image

from generations.api import limits
from generations.api.mcp import previews
from generations.models import Blob, Generation, Job, Project
from studio.tokens.models import Token
from tests.support.api import Script

FOX = {"model": "pluragen/20", "prompt": "A fox in snow"}


def message(method, **params):
    return {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}


def result(script, tool, version="2025-11-25", **arguments):
    headers = {"MCP-Protocol-Version": version} if version else {}
    body = message("tools/call", name=tool, arguments=arguments)
    return script.send("/mcp", body, **headers).json()["result"]


def call(script, tool, **arguments):
    answer = result(script, tool, **arguments)
    assert not answer["isError"], answer["content"]
    assert json.loads(answer["content"][0]["text"]) == answer["structuredContent"]
    return answer["structuredContent"]


def refusal(script, tool, **arguments):
    answer = result(script, tool, **arguments)
    assert answer["isError"]
    return answer["content"][0]["text"]


def png(size=(64, 48)):
    Image.new("RGB", size, "teal").save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def test_it_takes_only_a_working_token(team, script):
    signed_in = Client()
    signed_in.force_login(team.member)
    assert script.send("/mcp/", message("ping")).json()["result"] == {}
    Token.objects.update(expires_on=timezone.now().date() - timedelta(days=2))
    for client in (signed_in, script):
        response = client.post("/mcp", message("tools/list"), "application/json")
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")
        assert "token" in response.json()["error"]["message"]


def test_a_read_only_token_and_a_viewer_look_but_change_nothing(team, script):
    id_ = call(script, "generate", **FOX)["id"]
    writes = {"generate": FOX, "cancel_generation": {"id": id_}, "upload": {"data": "AAAA"}}
    writes["retry_generation"] = {"id": id_}
    reader, viewer = Script(team.member, read_only=True), Script(team.add("vi", role="viewer"))
    for agent, code in [(reader, "token_read_only"), (viewer, "forbidden")]:
        assert {
            refusal(agent, tool, **given).partition(":")[0] for tool, given in writes.items()
        } == {code}
        assert call(agent, "get_generation", id=id_)["status"] == "queued"
        assert not call(agent, "get_budget")["may_spend"]
    assert call(reader, "quote", **FOX)["usd"] == "0.05"
    assert Generation.objects.count() == 1


def test_a_tokens_budget_models_and_project_hold(team):
    team.connect("pluragen", "kyma")
    own, other = (Project.objects.create(name=name, owner=team.member) for name in "AB")
    agent = Script(
        team.member, monthly_budget=Decimal("0.08"), allowed_models=["pluragen/20"], project=own
    )
    assert [model["id"] for model in call(agent, "find_models")["items"]] == ["pluragen/20"]
    assert "may use pluragen/20" in refusal(agent, "generate", model="kyma/recraft-v4", prompt="A")
    assert refusal(agent, "generate", **FOX, project=other.uid).startswith("project_not_allowed")
    assert refusal(agent, "generate", **FOX, max_usd=0.01).startswith("price_rose")
    assert call(agent, "generate", **FOX)["project"] == own.uid
    assert "$0.03 is left of the token's" in refusal(agent, "generate", **FOX)
    budget = call(agent, "get_budget")
    assert (budget["left_usd"], [each["id"] for each in budget["projects"]]) == ("0.03", [own.uid])


def test_a_key_is_the_same_key_as_the_apis(script):
    first = script.create(key="once").json()["id"]
    assert call(script, "generate", **FOX, idempotency_key="once")["id"] == first
    other = {**FOX, "prompt": "A hare", "idempotency_key": "once"}
    assert "use a new key" in refusal(script, "generate", **other)
    assert Generation.objects.count() == 1


def test_unconfirmed_work_tells_the_agent_to_stop(team, sandbox, script):
    sandbox.script("submit", "drop", after=True)
    generation = team.finish("imaginer/gpt-image-2")
    shown = call(script, "get_generation", id=generation.uid, wait_seconds=600)
    assert shown["status"] == "unconfirmed"
    assert shown["next_step"].startswith("Stop and ask a person")
    assert shown["page_url"].endswith(generation.get_absolute_url())


def test_a_failure_says_whether_to_try_again(team, sandbox, script):
    sandbox.script("submit", "fail")
    sandbox.script("submit", "never_finish")
    failed, slow = team.finish(), team.generate(prompt="Slow")
    team.step(2)
    Job.objects.update(watched_from=timezone.now() - timedelta(days=1))
    team.step()
    assert "new idempotency_key" in call(script, "get_generation", id=failed.uid)["next_step"]
    assert "may still turn up" in call(script, "get_generation", id=slow.uid)["next_step"]


def test_a_retry_pays_once_keeps_to_the_token_and_needs_force_to_pay_twice(team, sandbox, script):
    sandbox.script("submit", "never_finish")
    slow = team.generate()
    team.step(2)
    Job.objects.update(watched_from=timezone.now() - timedelta(days=1))
    team.step()
    assert "with force" in call(script, "get_generation", id=slow.uid)["next_step"]
    assert "Ask a person" in refusal(script, "retry_generation", id=slow.uid)
    again = {"id": slow.uid, "force": True, "idempotency_key": "once"}
    thrifty = Script(team.member, monthly_budget=Decimal("0.01"))
    assert refusal(thrifty, "retry_generation", **again).startswith("budget_exceeded")
    assert refusal(script, "retry_generation", **again, max_usd=0.01).startswith("price_rose")
    first, second = (call(script, "retry_generation", **again)["id"] for _ in range(2))
    assert (first == second != slow.uid, Generation.objects.count()) == (True, 2)


def test_the_preview_is_small_and_only_newer_clients_get_links(team, script):
    generation = team.finish()
    generation.outputs.update(blob=team.upload(png((3000, 1500))).blob)
    for version, kinds in [("2025-06-18", ["image", "resource_link"]), (None, ["image"])]:
        _, *blocks = result(script, "get_generation", version, id=generation.uid)["content"]
        assert [block["type"] for block in blocks] == kinds
        assert Image.open(io.BytesIO(base64.b64decode(blocks[0]["data"]))).size == (512, 256)


def test_a_drawing_has_a_preview_and_a_missing_file_has_none(team):
    blob = team.upload(png((7, 9))).blob
    default_storage.delete(blob.path)
    assert previews.picture(blob) is None
    svg = b'<svg xmlns="http://www.w3.org/2000/svg" width="8" height="4"><rect width="8"/></svg>'
    default_storage.save(blob.path, io.BytesIO(svg))
    blob.media_type = "image/svg+xml"
    assert Image.open(io.BytesIO(previews.picture(blob))).size == (512, 256)
    default_storage.delete(blob.path)


def test_a_text_comes_in_the_result(team, script, monkeypatch):
    team.connect("kyma")
    model = call(script, "find_models", kind="text", query="kyma create")["items"][0]["id"]
    generation = team.finish(model)
    (output,) = call(script, "get_generation", id=generation.uid)["outputs"]
    assert output["text"].encode() == script.get(output["url"]).getvalue()
    monkeypatch.setattr(limits, "PREVIEW_TEXT_BYTES", 3)
    assert "Cut short" in call(script, "get_generation", id=generation.uid)["outputs"][0]["text"]


def test_an_upload_becomes_an_input(team, script, monkeypatch):
    team.connect("imaginer")
    data = f"data:image/png;base64,{base64.encodebytes(png()).decode()}"
    asset = call(script, "upload", data=data, name="fox.png")
    order = {"model": "imaginer/gpt-image-2", "prompt": "Red", "inputs": {"image": [asset["id"]]}}
    call(script, "generate", **order, options=None, private=None)
    assert Generation.objects.get().inputs.get().asset.name == "fox.png"
    monkeypatch.setattr(limits, "MCP_UPLOAD_BYTES", 50)
    assert "/api/v1/uploads" in refusal(script, "upload", data=data)


def test_models_come_in_pages_and_with_options_only_when_few(team, script):
    team.connect("kyma")
    first, second = (call(script, "find_models", limit=2, offset=at) for at in (0, 2))
    assert len({model["id"] for model in first["items"] + second["items"]}) == 4 < first["total"]
    assert "options" not in first["items"][0]
    (model,) = call(script, "find_models", query="Pluragen/20")["items"]
    assert "aspect_ratio" in model["options"]["properties"]
    assert "fewer words" in call(script, "find_models", query="no such thing")["next_step"]


def test_a_family_is_found_by_its_key(team, script):
    team.connect("flora")
    found = call(script, "find_models", query="flux-2-pro")["items"]
    assert "flora/t2i-flux-2-pro" in [model["id"] for model in found]
    assert call(script, "find_models", query="any/flux-2-pro")["items"] == found


def test_the_history_keeps_private_work_private(team, script):
    hidden = team.generate(by=team.add("other"), private=True)
    shown = team.generate(prompt="A fox " * 100)
    (item,) = call(script, "search_history", q="fox", status="queued")["items"]
    assert (item["id"], len(item["prompt"])) == (shown.uid, 301)
    for tool in ("get_generation", "cancel_generation"):
        assert refusal(script, tool, id=hidden.uid).startswith("not_found")


@pytest.mark.postgres
def test_an_error_says_what_to_change(script):
    for tool, given, words in [
        ("generate", {}, "- model: This is required."),
        ("generate", {**FOX, "model": "nope"}, "`find_models` lists the ids"),
        ("generate", {**FOX, "size": "big"}, "- size: There is no such field."),
        ("generate", {**FOX, "options": {"aspect_ratio": "x"}}, "- options.aspect_ratio: "),
        ("generate", {**FOX, "prompt": "\0"}, "- prompt: Remove the NUL"),
        ("generate", {**FOX, "prompt": "a" * 3_000_000}, "2 MB at most"),
        ("get_generation", {"id": "x", "wait_seconds": 10**30}, "- wait_seconds: "),
        ("search_history", {"cursor": "x"}, "- cursor: "),
        ("upload", {"data": "/home/me/fox.png"}, "cannot open a path"),
        ("upload", {"data": "AAAA"}, "- data: "),
    ]:
        assert words in refusal(script, tool, **given)
    assert not Generation.objects.exists()


def test_a_body_that_cannot_be_read_is_refused(script, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10**6
    for body in ["", "[]", "[" * 10**5, b'"\xff"', '"\\ud800"', "1e999", "9" * 10**5]:
        response = script.send("/mcp", body)
        assert (response.status_code, "error" in response.json()) == (400, True)
    assert script.send("/mcp", " " * 2 * 10**6).status_code == 413
    assert script.post("/mcp", {"a": "form"}).status_code == 400
    assert script.get("/mcp").status_code == 405


def test_every_argument_has_one_plain_type(script):
    tools = script.send("/mcp", message("tools/list")).json()["result"]["tools"]
    fields = [field for tool in tools for field in tool["inputSchema"]["properties"].values()]
    assert all(isinstance(field["type"], str) for field in fields)
    assert not any(word in json.dumps(tools) for word in ("$ref", "anyOf"))
    assert all(tool["description"] for tool in tools)


def test_an_output_is_shown_with_no_structured_content(team, script):
    generation = team.finish("pluragen/20")
    shown = call(script, "get_generation", id=generation.uid)
    assert "view_output" in shown["next_step"]
    id_ = shown["outputs"][0]["id"]
    answer = result(Script(team.member, read_only=True), "view_output", id=id_)
    assert "structuredContent" not in answer
    (picture,) = answer["content"]
    assert Image.open(io.BytesIO(base64.b64decode(picture["data"]))).format == "WEBP"
    assert "`outputs`" in refusal(script, "view_output", id=generation.uid)
    Generation.objects.update(private=True)
    assert refusal(Script(team.add("cy")), "view_output", id=id_).startswith("not_found")


def test_an_output_that_is_no_picture_gives_its_text_or_says_so(team, script):
    team.connect("kyma")
    model = call(script, "find_models", kind="text", query="kyma create")["items"][0]["id"]
    output = team.finish(model).outputs.get()
    (text,) = result(script, "view_output", id=output.uid)["content"]
    assert text["text"] == previews.text(output.blob) != ""
    Blob.objects.update(media_type="audio/wav")
    assert refusal(script, "view_output", id=output.uid).startswith("no_preview")


@pytest.mark.parametrize(
    ("tool", "tidy", "untidy"),
    [
        (
            "quote",
            FOX | {"options": {"aspect_ratio": "16:9"}},
            {"options": '{"aspect_ratio": "16:9"}'},
        ),
        ("quote", FOX | {"count": 2}, {"count": 2.0, "inputs": "", "max_usd": ""}),
        ("quote", FOX | {"count": 2}, {"count": "2", "private": "false", "options": "null"}),
        ("find_models", {"query": "20"}, {"kind": ""}),
        ("get_budget", {}, {"toolCallId": "call_1"}),
    ],
)
def test_an_untidy_call_works_as_its_tidy_form(script, tool, tidy, untidy):
    assert call(script, tool, **tidy | untidy) == call(script, tool, **tidy)


def test_tidying_hides_no_mistake(script):
    for name, value in [("cuont", 2), ("cuont", ""), ("count", 2.5), ("options", "{broken")]:
        assert f"- {name}: " in refusal(script, "quote", **FOX, **{name: value})
    assert "Remove the NUL" in refusal(script, "quote", **FOX, options='{"a": "\\u0000"}')
