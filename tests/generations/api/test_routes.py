import hashlib
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation
from tests.support import pictures
from tests.support.api import Script, error_of

GENERATIONS = "/api/v1/generations"


def upload(script, data, name="fox.png"):
    return script.post("/api/v1/uploads", {"file": SimpleUploadedFile(name, data)})


def listed(script, query=""):
    return [item["id"] for item in script.get(f"{GENERATIONS}?{query}").json()["items"]]


def test_models_come_with_price_inputs_and_a_schema_of_options(script, team):
    team.connect("imaginer")
    models = {model["id"]: model for model in script.get("/api/v1/models").json()["items"]}
    model = models["pluragen/20"]
    assert (model["provider"], model["kind"]) == ("pluragen", "image")
    assert model["price"] == {"amount": "0.05", "currency": "USD"}
    assert model["inputs"] == [{"key": "image", "min": 0, "max": 6, "role": "reference"}]
    assert "1:1" in model["options"]["properties"]["aspect_ratio"]["enum"]
    assert models["imaginer/gpt-image-2"]["price"] is None


def test_an_upload_becomes_a_result_that_the_same_token_opens(script, team):
    asset = upload(script, pictures.picture())
    assert (asset.status_code, asset.json()["width"]) == (201, 96)
    made = script.create(inputs={"image": [asset.json()["id"]]}, options={"aspect_ratio": "1:1"})
    assert (made.status_code, made.json()["status"], made.json()["outputs"]) == (202, "queued", [])
    assert made.json()["cost"] == {"amount": "0.05", "currency": "USD", "estimated": True}

    team.work()
    done = script.get(f"{GENERATIONS}/{made.json()['id']}").json()
    assert (done["status"], done["error"], done["cost"]["estimated"]) == ("succeeded", None, False)
    (output,) = done["outputs"]
    assert output["source_url"].startswith(team.sandbox.url)
    data = script.get(output["url"]).getvalue()
    assert [hashlib.sha256(data).hexdigest()] == [output["sha256"]] == team.sandbox.jobs()[0].sha256
    part = script.get(output["url"], headers={"Range": "bytes=0-1"})
    assert (part.status_code, part.getvalue()) == (206, data[:2])
    assert script.head(output["url"])["Content-Length"] == str(len(data))


def test_addresses_follow_the_public_url_when_it_is_set(script, settings):
    assert upload(script, pictures.picture()).json()["url"].startswith("http://testserver/api/v1/")
    settings.PUBLIC_URL, settings.PUBLIC_URL_IS_SET = "https://testserver/studio", True
    url = upload(script, pictures.picture()).json()["url"]
    assert url.startswith("https://testserver/studio/api/v1/files/")


def test_a_failure_has_a_code_and_a_message(script, team):
    team.sandbox.script("submit", "fail")
    failed = script.get(f"{GENERATIONS}/{team.finish().uid}").json()
    assert failed["status"] == "failed"
    assert all(failed["error"][part] for part in ("code", "message"))


def test_the_providers_link_shows_while_saving_is_in_trouble(script, team):
    team.sandbox.script("download", "503", times=20)
    generation = team.generate()
    team.step(4)
    shown = script.get(f"{GENERATIONS}/{generation.uid}").json()
    assert (shown["status"], shown["outputs"]) == ("saving", [])
    assert shown["progress"]["source_urls"][0].startswith(team.sandbox.url)


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"colour": "red"}, "colour"),
        ({"options": {"colour": "red"}}, "options.colour"),
        ({"inputs": {"sketch": []}}, "inputs.sketch"),
        ({"inputs": {"image": ["unheard of"]}}, "inputs.image"),
        ({"inputs": {"image": "not a list"}}, "inputs.image"),
        ({"prompt": " \n"}, "prompt"),
        ({"prompt": 7}, "prompt"),
        ({"prompt": "a" * 32_001}, "prompt"),
        ({"model": "pluragen/none"}, "model"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_refused_by_name(script, fields, name):
    error = error_of(script.create(**fields), 422)
    assert (error["code"], list(error["fields"])) == ("invalid_request", [name])
    assert not Generation.objects.exists()


def test_files_are_refused_with_their_cause(script):
    assert "file" in error_of(upload(script, b"\x00\x01 not a picture"), 422)["fields"]
    assert "file" in error_of(script.post("/api/v1/uploads", {"other": "1"}), 422)["fields"]
    assert error_of(upload(script, pictures.bomb()), 413)["code"] == "too_large"


def test_a_key_gives_the_first_generation_to_its_member_alone(script, team):
    first = script.create("one").json()["id"]
    again = script.create("one", options={})
    assert (again.status_code, again.json()["id"]) == (202, first)
    assert error_of(script.create("one", prompt="A hare"), 409)["code"] == "idempotency_key_reused"
    assert Script(team.add("other")).create("one").json()["id"] != first
    from_a_page = creation.create(team.member, Request("pluragen/20", "Owl"), idempotency_key="one")
    assert from_a_page.uid != first


def test_a_key_holds_under_simultaneous_requests(site, prompt):
    def create(_):
        body = {"model": "pluragen/20", "prompt": prompt}
        return site.http.post(GENERATIONS, json=body, headers={"Idempotency-Key": prompt}).json()

    with ThreadPoolExecutor(12) as pool:
        ids = {made["id"] for made in pool.map(create, range(12))}
    assert [item["id"] for item in site.generations(prompt)] == list(ids)


def test_the_budget_is_shown_and_enforced(script, team):
    thrifty = Script(team.add("thrifty", monthly_budget=Decimal("0.12")))
    thrifty.create()
    team.work()
    thrifty.create()
    assert error_of(thrifty.create(), 402)["code"] == "budget_exceeded"
    assert thrifty.get("/api/v1/me").json() == {
        "username": "thrifty",
        "spent_usd": "0.05",
        "held_usd": "0.05",
        "budget_usd": "0.12",
        "sandbox": {"spent_usd": "0.00", "held_usd": "0.00"},
    }


def test_sandbox_spending_stands_apart(team):
    team.connect("pluragen", sandbox=True)
    team.finish()
    me = Script(team.member).get("/api/v1/me").json()
    assert (me["spent_usd"], me["sandbox"]["spent_usd"], me["budget_usd"]) == ("0.00", "0.05", None)


def test_only_the_author_cancels_and_only_once(script, team):
    path = f"{GENERATIONS}/{team.generate().uid}/cancel"
    assert error_of(Script(team.add("other")).post(path), 403)["code"] == "forbidden"
    assert script.post(path).json()["status"] == "cancelled"
    assert error_of(script.post(path), 409)["code"] == "cannot_cancel"
    assert script.get("/api/v1/me").json()["held_usd"] == "0.00"


def test_a_viewer_reads_but_does_not_spend(script, team):
    generation, viewer = team.generate(), Script(team.add("viewer", role="viewer"))
    assert listed(viewer) == [generation.uid]
    assert error_of(viewer.create(), 403)["code"] == "forbidden"
    assert error_of(upload(viewer, pictures.picture()), 403)["code"] == "forbidden"
    image = viewer.send("/v1/images/generations", {"model": "pluragen/20", "prompt": "A fox"})
    assert error_of(image, 403)["type"] == "permission_error"


def test_private_work_and_its_files_are_hidden_from_colleagues(script, team):
    path = f"{GENERATIONS}/{script.create(private=True).json()['id']}"
    team.work()
    url, other = script.get(path).json()["outputs"][0]["url"], Script(team.add("other"))
    assert listed(other) == []
    assert [other.get(path).status_code, other.get(url).status_code] == [404, 404]
    assert Script(team.admin).get(url).status_code == 200


def test_the_list_filters_and_pages_newest_first(script, team):
    fox, hare = team.finish(prompt="A red fox"), team.generate("pluragen/5", "A hare")
    owl = team.generate(prompt="An owl")
    assert listed(script, "q=&model=&status=&limit=&cursor=") == [owl.uid, hare.uid, fox.uid]
    assert listed(script, "q=FOX") == listed(script, "status=succeeded") == [fox.uid]
    assert listed(script, "model=pluragen/5") == [hare.uid]
    cursor = script.get(f"{GENERATIONS}?limit=2").json()["next"]
    last = script.get(f"{GENERATIONS}?limit=2&cursor={cursor}").json()
    assert ([item["id"] for item in last["items"]], last["next"]) == ([fox.uid], None)


def test_reading_takes_a_constant_number_of_queries_and_writes_nothing(script, team):
    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            assert script.get(path).status_code == 200
        assert all(query["sql"].startswith("SELECT") for query in captured)
        return len(captured)

    script.get("/api/v1/me")
    done, waiting = team.finish(), team.generate()
    few = queries(GENERATIONS), queries("/api/v1/models")
    team.finish("kyma/recraft-v4", options={"n": 3}, by=team.add("other"))
    team.generate(), team.generate("pluragen/5")
    assert (queries(GENERATIONS), queries("/api/v1/models")) == few
    assert [queries(f"{GENERATIONS}/{row.uid}") for row in (done, waiting)] == [3, 3]
