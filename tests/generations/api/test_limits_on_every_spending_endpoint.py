"""Each endpoint that spends is tried against each kind of limit. A new one must be listed."""

import base64
from contextlib import contextmanager

import pytest
from django.db import transaction

from generations.models import Job, Policy, Project, TokenLimits
from generations.projects import editing
from tests.support import pictures
from tests.support.api import Script

IMAGES = {"POST /v1/images/generations", "POST /v1/images/edits"}
# They can meet a budget, and buy nothing.
FREE_ENDPOINTS = {"PATCH /api/v1/generations/{id}", "POST /api/v1/move", "POST /api/v1/tools/crop"}
FREE_TOOLS = {
    *("find_models", "list_elements", "quote", "upload", "get_generation", "search_history"),
    *("cancel_generation", "get_budget", "view_output"),
}
KYMA = "kyma/recraft-v4"


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def token_limits(team):
    other = Project.objects.filter(name="Other").first() or editing.create(team.member, "Other")
    return {
        "monthly_budget": 0,
        "allowed_models": ["pluragen/9"],
        "project": other,
        "read_only": True,
    }


def each_limit(team):
    """Puts each in force in turn."""
    member = type(team.member)
    for model, name, value in [
        *((TokenLimits, *limit) for limit in token_limits(team).items()),
        (member, "monthly_budget", 0),
        (member, "role", "viewer"),
        (Policy, "team_budget", 0),
        (Project, "budget", 0),
        (Project, "archived", True),
    ]:
        before = getattr(model.objects.first(), name)
        assert model.objects.update(**{name: value})
        yield f"{model.__name__}.{name}"
        model.objects.update(**{name: before})


def spending_endpoints(script):
    paths = script.get("/api/v1/openapi.json").json()["paths"]
    paths |= script.get("/v1/openapi.json").json()["paths"]
    endpoints = {
        f"{method.upper()} {path}"
        for path in paths
        for method, endpoint in paths[path].items()
        if "402" in endpoint["responses"]
    }
    listing = {"jsonrpc": "2.0", "id": 1, "method": "tools/list"}
    tools = {tool["name"] for tool in script.send("/mcp", listing).json()["result"]["tools"]}
    return (endpoints - FREE_ENDPOINTS) | {f"MCP {tool}" for tool in tools - FREE_TOOLS}


def buys(script, endpoint, id, body):
    method, path = endpoint.split()
    if method == "MCP":
        call = {"name": path, "arguments": body}
        path, body = "/mcp", {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": call}
    with undone():
        before = Job.objects.count()
        assert script.send(path.replace("{id}", id), body).status_code < 500
        return Job.objects.count() > before


@pytest.fixture
def project(team):
    return editing.create(team.member, "Own")


@pytest.fixture
def requests(script, team, project):
    """Endpoints, each with an id and a body on which it spends."""

    def made(path, **body):
        return script.send(f"/api/v1/{path}", body).json()

    def ended(fault=None, *, skip=0, after=False, **body):
        if fault:
            team.sandbox.script("submit", fault, skip=skip, after=after)
        uid = made("generations", **(new | body))["id"]
        team.work()
        return script.get(f"/api/v1/generations/{uid}").json()

    def failed_batch(**body):
        team.sandbox.script("submit", "fail")
        preview = made("batch-previews", rows=["A"], project=project.uid, **body)
        uid = made("batches", preview=preview["id"], agreement=preview["agreement"])["id"]
        team.work()
        agreement = script.get(f"/api/v1/batches/{uid}").json()["retry"]["agreement"]
        return uid, {"agreement": agreement}

    team.connect("fal", "openrouter", "kyma", "imaginer")
    new = {"model": "pluragen/20", "prompt": "A", "project": project.uid}
    done, failed, half = ended(), ended("fail"), ended("fail", model=KYMA, count=2)
    unsure = ended("drop", after=True, model="imaginer/gpt-image-2")
    preview = made("batch-previews", model="pluragen/20", rows=["A"], project=project.uid)
    picture = {"image": done["outputs"][0]["id"], "project": project.uid}
    pair = ["pluragen/20", "pluragen/5"]
    retried = [each["id"] for each in (done, failed, half, unsure)]
    batches = failed_batch(model="pluragen/20"), failed_batch(model=KYMA, options={"n": 2})
    api = [
        ("generations", "", new),
        *(("generations/{id}/retry", uid, {"force": True}) for uid in retried),
        ("generations/{id}/send-again", unsure["id"], {"resend_key": unsure["resend_key"]}),
        ("tools/extend", "", picture | {"shape": "21:9", "prompt": "A"}),
        ("tools/describe", "", picture),
        ("tools/improve", "", {"prompt": "A", "project": project.uid}),
        ("batches", "", {"preview": preview["id"], "agreement": preview["agreement"]}),
        *(("batches/{id}/retry", *batch) for batch in batches),
        ("comparisons", "", {"models": pair, "prompt": "A", "project": project.uid}),
    ]
    return [
        *((f"POST /api/v1/{path}", uid, body) for path, uid, body in api),
        ("MCP generate", "", new),
        *(("MCP retry_generation", "", {"id": uid, "force": True}) for uid in retried),
    ]


def test_no_endpoint_spends_outside_a_limit(script, team, project, requests):
    def bought(caller):
        return [request for request in requests if buys(caller, *request)]

    assert {endpoint for endpoint, _, _ in requests} | IMAGES == spending_endpoints(script)
    assert bought(script) == requests

    for limit in each_limit(team):
        assert bought(script) == [], limit
    # Nor on work that another token ordered, whose limits it would be counted against.
    for name, value in token_limits(team).items():
        assert bought(Script(team.member, **{name: value})) == [], name
    for endpoint, uid, body in requests:
        if "agreement" not in body:
            assert not buys(script, endpoint, uid, body | {"max_usd": "0"}), endpoint


@pytest.mark.parametrize("endpoint", sorted(IMAGES))
def test_nor_does_an_image_call(tool, team, project, endpoint):
    team.connect("pluragen")
    body = {"model": "pluragen/20", "prompt": "A"}
    if endpoint.endswith("edits"):
        data = base64.b64encode(pictures.picture()).decode()
        body["images"] = [{"image_url": f"data:image/png;base64,{data}"}]

    def call():
        reply = tool.send(endpoint.split()[1], body, **{"OpenAI-Project": project.uid})
        reply.getvalue()
        return reply.status_code

    assert (call(), Job.objects.count()) == (200, 1)
    for limit in each_limit(team):
        assert (call() // 100, Job.objects.count()) == (4, 1), limit
