import hashlib
import socket
from decimal import Decimal

import pytest

PROVIDERS = ("pluragen", "imaginer", "pixazo", "kyma", "flora")
FILL = "/pixazo/flux-fill-dev/v1/flux-fill/generate"


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_job_is_charged_once_and_its_link_needs_no_key(caller, sandbox, provider):
    opening = sandbox.balance(provider)
    assert caller.submit(provider).is_success
    link = caller.link()
    assert not caller.newest().delivered
    data = caller.http.get(link).content
    (job,) = sandbox.jobs()
    assert (job.sha256, job.delivered) == ([hashlib.sha256(data).hexdigest()], True)
    assert opening - sandbox.balance(provider) == job.charged > 0
    caller.http.get(link, headers={"X-Secret-Key": sandbox.key})
    assert [call.key_leaked for call in sandbox.requests("download")] == [False, True]


@pytest.mark.parametrize("provider", PROVIDERS)
def test_limits_balance_and_key_are_enforced(caller, sandbox, provider):
    sandbox.configure(concurrency=1, rate_limit=2, job_seconds=600)
    assert [caller.submit(provider).is_success for _ in range(2)] == [True, False]
    sandbox.finish()
    assert caller.submit(provider).is_success
    sandbox.finish()
    limited = caller.submit(provider)
    assert (limited.status_code, int(limited.headers["Retry-After"]) > 1) == (429, True)
    sandbox.configure(balance=0)
    assert caller.submit(provider).status_code == (422 if provider == "pluragen" else 402)
    sandbox.key = "another-kind-of-key"
    assert caller.submit(provider).status_code == 401


@pytest.mark.parametrize(
    ("provider", "fields", "cause"),
    [
        ("pluragen", {"model_id": "20"}, "must be an integer"),
        ("pluragen", {"model_id": 999}, "model_not_found"),
        ("pluragen", {"prompt": " "}, "prompt_required"),
        ("pluragen", {"model_id": 7}, "media_required"),
        ("pluragen", {"media": {"image": ["tmp/x"] * 7}}, "too_many_media"),
        ("pluragen", {"media": {"image": ["tmp/x"]}}, "file_not_found"),
        ("pluragen", {"options": {"aspect_ratio": "2:1"}}, "must be one of"),
        ("imaginer", {"model_id": "recraft-v4", "prompt": "x" * 1201}, "at most 1200"),
        ("imaginer", {"model_id": "ideogram-v3.0", "ref_image_ids": ["a"]}, "at most 0"),
        ("imaginer", {"model_id": "gpt-image-2", "style": "portrait"}, "must be one of"),
        ("imaginer", {"ref_image_ids": ["a"]}, "reference_image_expired"),
        ("pixazo", {"num_images": True}, "must be an integer"),
        ("pixazo", {"seed": 1}, "not a known field"),
        ("kyma", {"model": "flux-9"}, "invalid_model"),
        ("kyma", {"prompt": "x" * 4001}, "invalid_prompt"),
        ("kyma", {"model": "flux-kontext-pro"}, "image_url_required"),
        ("kyma", {"image_urls": ["x"] * 11}, "too_many_references"),
        ("flora", {"type": "t2i"}, "input_validation_error"),
        ("flora", {"project_id": "prj_pitches"}, "not_found"),
    ],
)
def test_a_bad_request_is_refused_at_no_charge(caller, sandbox, provider, fields, cause):
    reply = caller.submit(provider, **fields)
    assert reply.is_client_error
    assert cause in reply.text
    assert sandbox.jobs() == []


def test_each_provider_treats_a_repeated_key_in_its_own_way(caller, sandbox):
    def twice(provider, **fields):
        return [caller.submit(provider, "key", **fields).status_code for _ in range(2)]

    assert twice("pluragen") == [201, 200]
    assert "idempotency_conflict" in caller.submit("pluragen", "key", prompt="other").text
    assert twice("kyma", idempotency_key="key") == [202, 200]
    assert twice("flora") == [201, 409]
    assert twice("imaginer") == twice("pixazo") == [202, 202]
    assert [len(sandbox.jobs(name, hashes=False)) for name in PROVIDERS] == [1, 2, 2, 1, 1]


def test_an_input_off_this_machine_is_refused_without_a_lookup(caller, monkeypatch):
    resolve, looked_up = socket.getaddrinfo, []

    def resolve_loopback_only(host, *rest, **options):
        looked_up.append(host)
        return resolve("127.0.0.1", *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback_only)
    reply = caller.submit(
        "kyma", image_url=f"{caller.sandbox.url}/a".replace("127.0.0.1", "a.test")
    )
    assert "not on this machine" in reply.text
    assert "a.test" not in looked_up


def test_pluragen_uploads_are_waited_for_and_expire(caller, sandbox, png):
    sandbox.script("upload", "processing", seconds=600)
    slow, ready = caller.upload(png()), caller.upload(png())
    assert "upload_processing" in caller.submit("pluragen", media={"image": [slow]}).text
    assert caller.submit("pluragen", media={"image": [ready]}).status_code == 201
    assert [(each.name, each.data) for each in sandbox.inputs()] == [("café.png", png())] * 2
    sandbox.expire_uploads()
    assert "file_expired" in caller.submit("pluragen", media={"image": [ready]}).text


def test_pluragen_cancels_only_what_has_started_and_keeps_the_money(caller, sandbox):
    def cancel():
        body = caller.send("POST", f"/pluragen/api/v1/orders/{caller.newest().id}/cancel").json()
        return body.get("error", {}).get("code"), body["order"]["status"]

    sandbox.script("submit", "never_finish")
    caller.submit("pluragen")
    sandbox.script("cancel", "cancel_failed")
    assert [cancel(), cancel(), cancel()] == [
        ("cancel_failed", "processing"),
        (None, "cancelled"),
        ("cannot_cancel", "cancelled"),
    ]
    assert sandbox.charged() == Decimal("0.05")
    sandbox.configure(job_seconds=6000)
    caller.submit("pluragen")
    assert cancel() == ("not_ready", "queued")


def test_imaginer_prices_by_quality_and_signs_its_links(caller, sandbox, png):
    assert caller.submit("imaginer", quality="2K").headers["X-Image-Price"] == "950"
    assert caller.http.get(caller.link().replace("%2F", "/")).status_code == 403
    sandbox.configure(plan="subscription")
    assert "X-Image-Price" not in caller.submit("imaginer").headers
    for data in (b"GIF89a", png()[:60], png() + bytes(10 * 1024 * 1024)):
        reply = caller.send("POST", "/imaginer/api/public/v1/upload", files={"image": ("a", data)})
        assert reply.status_code == 400


def test_pixazo_checks_the_inputs_that_it_fetches(caller, png):
    image, mask = caller.host(png()), caller.host(png((8, 8)))
    reply = caller.send("POST", FILL, json={"prompt": "x", "image": image, "mask": mask})
    assert "same size" in reply.text
    path = (
        "/pixazo/flux-2-pro-text-to-image-trainer-712/v1/flux-2-pro-text-to-image-trainer-request"
    )
    assert "zip" in caller.send("POST", path, json={"image_data_url": image}).text


def test_pixazo_batch_needs_both_keys_and_answers_in_either_way(caller, sandbox):
    def call(name, headers, **body):
        return caller.send("POST", f"/pixazo/flux-1-schnell/v1/{name}", headers, json=body)

    sandbox.configure("pixazo", secret_key=f"secret of {sandbox.key}")
    secret = {"X-Secret-Key": f"secret of {sandbox.key}"}
    assert call("getDataBatch", {}, prompt="x").status_code == 401
    assert call("getDataBatch", secret, prompt="x").json()["output"].endswith(".png")
    sandbox.configure(batch_wait_seconds=0)
    request_id = call("getDataBatch", secret, prompt="x").json()["requestId"]
    assert call("checkStatus", secret, requestId=request_id).json()["status"] == "completed"


@pytest.mark.parametrize(
    ("size", "price"),
    [("1024x1024", 0.0405), ("21:9", 0.0405), ("1025x1024", 0.06075), ("4096x4096", 0.10125)],
)
def test_kyma_bills_each_megapixel_begun(caller, size, price):
    assert caller.submit("kyma", size=size).json()["estimated_cost"] == price


def test_kyma_releases_the_hold_of_a_failed_job(caller, sandbox):
    sandbox.configure(job_seconds=600, balance=1)
    sandbox.script("submit", "fail")
    caller.submit("kyma")
    assert sandbox.balance("kyma") == Decimal("0.9595")
    sandbox.finish()
    assert (caller.poll()["status"], sandbox.balance("kyma")) == ("failed", 1)


def test_flora_bills_wrong_parameters_and_gives_its_final_cost_late(caller, sandbox):
    sandbox.configure(late_cost_seconds=600)
    assert (
        caller.submit("flora", params={"ratio": "1:1", "seed": "x"}).json()["charged_cost"] == 0.04
    )
    assert caller.newest().ignored == ["ratio", "seed"]
    assert "charged_cost" not in caller.poll()
    sandbox.configure(late_cost_seconds=0)
    assert caller.poll()["charged_cost"] == 0.06


def test_flora_lists_a_stuck_run_as_finished_newest_first(caller, sandbox):
    sandbox.script("submit", "stuck", skip=1)
    older, stuck = (caller.submit("flora").json()["run_id"] for _ in range(2))
    assert caller.poll()["status"] == "running"
    path = "/flora/api/v1/generations?workspace_id=ws_sandbox&limit=1"
    first = caller.send("GET", path).json()
    second = caller.send("GET", f"{path}&cursor={first['meta']['next_cursor']}").json()
    rows = [(row["run_id"], row["status"]) for row in first["generations"] + second["generations"]]
    assert rows == [(stuck, "completed"), (older, "completed")]
    assert second["meta"]["next_cursor"] is None


def test_flora_takes_a_large_asset_only_through_the_signed_form(caller, png):
    files = {"file": ("a.png", png() + bytes(4 * 1024 * 1024))}
    path, workspace = "/flora/api/v1/assets", {"workspace_id": "ws_sandbox"}
    assert caller.send("POST", path, files=files, data=workspace).status_code == 413
    asset = caller.send("POST", path, json=workspace | {"source": "signed-url"}).json()
    url, fields = asset["upload"]["url"], asset["upload"]["form_fields"]
    assert caller.http.post(url, files=files).status_code == 403
    assert caller.http.post(url, files=files, data=fields).status_code == 204
    assert caller.send("POST", f"{path}/{asset['asset_id']}/complete").json()["status"] == "ready"
    assert caller.http.get(asset["url"]).content == files["file"][1]
