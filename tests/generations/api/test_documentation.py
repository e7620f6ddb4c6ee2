"""docs/api.md, the OpenAPI documents and the docs page say what the server does."""

import json
import os
import re
import subprocess
import sys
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
        queued, polled, linked = pool.map(run, examples)
    assert json.loads(queued)["prompt"] == "A lighthouse at dusk"
    assert polled.startswith("succeeded")
    assert linked.count(site.url) == 2
    for name in ("winter.png", "night.png"):
        with Image.open(tmp_path / name) as image:
            assert image.format == "PNG"


@pytest.mark.parametrize("base", ["/api/v1", "/v1"])
def test_generated_requests_get_documented_answers_and_no_5xx(site, base):
    schema = schemathesis.openapi.from_url(f"{site.url}{base}/openapi.json")
    operations = [result.ok() for result in schema.get_all_operations()]
    statuses = set()

    def fuzz(operation):
        modes = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

        @settings(
            max_examples=12,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.one_of(modes))
        def send(case):
            response = case.call(headers={"Authorization": f"Bearer {site.token}"})
            case.validate_response(response, checks=CHECKS)
            statuses.add(response.status_code)

        send()

    for operation in operations:
        fuzz(operation)
    assert {200, 404} <= statuses


def test_the_docs_page_shows_every_route_without_sign_in_or_another_host(client, db):
    page = client.get("/api/v1/docs").text
    for base in ("/api/v1", "/v1"):
        for path in client.get(f"{base}/openapi.json").json()["paths"]:
            assert f'<span class="path">{path}</span>' in page
    assert not re.search(r'(src|href)="(https?:)?//', page)
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))
