"""docs/api.md, the OpenAPI documents and the docs page say what the server does."""

import json
import os
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from PIL import Image
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support import pictures

MANUAL = Path(__file__).parents[3] / "docs" / "api.md"
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


def test_the_manuals_examples_run(site, tmp_path):
    (tmp_path / "photo.png").write_bytes(pictures.picture())
    env = os.environ | {"STUDIO_URL": site.url, "STUDIO_TOKEN": site.token}

    def run(example):
        language, code = example
        program = {"sh": "sh", "python": sys.executable}[language]
        done = subprocess.run(
            [program, "-c", code], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    examples = re.findall(r"```(\w+)\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    with ThreadPoolExecutor(len(examples)) as pool:
        queued, polled, statement, linked = pool.map(run, examples)
    assert json.loads(queued)["prompt"] == "A lighthouse at dusk"
    assert polled.startswith("succeeded")
    assert statement.count("Harbour campaign") == 2
    with zipfile.ZipFile(tmp_path / "approved.zip") as approved:
        assert len(approved.namelist()) == 2
    assert linked.count(site.url) == 2
    for name in ("winter.png", "night.png"):
        with Image.open(tmp_path / name) as image:
            assert image.format == "PNG"


def one_of_each(site):
    """Ids by the first word of their paths, so that a generated request gets past its 404."""

    def made(path, **body):
        return site.http.post(f"/api/v1/{path}", json=body).raise_for_status().json()

    request = {"model": "pluragen/20", "prompt": "A fox"}
    work = made("generations", **request)["id"]
    output = site.http.get(f"/api/v1/generations/{work}?wait=100").json()["outputs"][0]["id"]
    preview = made("batch-previews", model="pluragen/20", rows=["A fox"])
    board = made("boards", name="Fuzzed")["id"]
    return {
        "generations": work,
        **dict.fromkeys(["outputs", "files", "links"], output),
        "boards": board,
        "batch-previews": preview["id"],
        "batches": made("batches", preview=preview["id"], agreement=preview["agreement"])["id"],
        "comparisons": made("comparisons", models=["pluragen/20", "pluragen/5"], prompt="A")["id"],
        "review-links": made(f"boards/{board}/review-links", name="Fuzzed")["id"],
        "projects": made("projects", name="Fuzzed")["id"],
        "elements": made("elements", name="Fuzzed", text="A fox")["id"],
    }


@pytest.mark.parametrize(("base", "examples"), [("/api/v1", 2), ("/v1", 12)])
def test_generated_requests_get_documented_answers_and_no_5xx(site, base, examples):
    schema = schemathesis.openapi.from_url(f"{site.url}{base}/openapi.json")
    operations = [result.ok() for result in schema.get_all_operations()]
    # What takes things away goes last.
    operations.sort(
        key=lambda each: (each.method == "delete", "trash" in each.path, -len(each.path))
    )
    statuses, known = set(), one_of_each(site) if base == "/api/v1" else {}

    def fuzz(operation):
        modes = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

        @settings(
            max_examples=examples,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.one_of(modes))
        def send(case):
            if (
                id := known.get(case.path.removeprefix(base).split("/")[1])
            ) and case.path_parameters:
                case.path_parameters["id"] = id
            if isinstance(case.body, dict) and case.body.get("ids") and known:
                case.body["ids"] = [known["outputs"]]
            response = case.call(headers={"Authorization": f"Bearer {site.token}"})
            case.validate_response(response, checks=CHECKS)
            statuses.add(response.status_code)

        send()

    for operation in operations:
        fuzz(operation)
    assert {200, 400 if base == "/v1" else 422, 404} <= statuses


def test_the_manual_names_every_filter(client, db):
    endpoint = client.get("/api/v1/openapi.json").json()["paths"]["/api/v1/generations"]["get"]
    assert all(f"`{given['name']}`" in MANUAL.read_text() for given in endpoint["parameters"])


def test_the_docs_page_shows_every_endpoint_without_sign_in_or_another_host(client, db):
    page = client.get("/api/v1/docs").text
    for base in ("/api/v1", "/v1"):
        for path in client.get(f"{base}/openapi.json").json()["paths"]:
            assert f'<span class="path">{path}</span>' in page
    assert not re.search(r'(src|href)="(https?:)?//', page)
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))
