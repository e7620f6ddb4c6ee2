"""Paths, headers and bodies of the four Bearer-key providers, as their documents give them."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from providers.contract import InputFile, Submission, Upload
from providers.errors import NotAccepted, Refused
from providers.money import Money
from tests.support.adapters import FLORA_PLACE, KEY, adapter_at, models_of, order_for

LINK = "https://cdn.example/a.png"


@pytest.fixture
def picture(tmp_path):
    (tmp_path / "a").write_bytes(b"pixels")
    return InputFile(tmp_path / "a", "a.png", "image/png")


def calls(server):
    assert {seen.headers["Authorization"] for seen in server.seen} == {f"Bearer {KEY}"}
    return [seen.line for seen in server.seen]


def test_pluragen_from_catalogue_to_result(server, picture):
    pluragen = adapter_at("pluragen", server.url)
    media = {"inputs": [{"key": "face", "required": True, "max": 2, "accepted": ["jpg", "heic"]}]}
    schema = [
        {"key": "aspect_ratio", "type": "select", "options": [{"value": "16:9"}]},
        {"key": "tint", "type": "colour", "min": [], "options": 3},
        "junk",
    ]
    entry = {
        "id": 20,
        "type": "mesh",
        "price_usd": "0.05",
        "media": media,
        "options_schema": schema,
    }
    server.reply({"models": [None, {"id": "x"}, entry]})
    catalogue = pluragen.list_models()
    (model,) = catalogue.models
    assert set(catalogue.skipped) == {"entry 1", "x"}
    assert [option.type for option in model.options] == ["choice", "any"]
    assert model.option_for("shape").choices[0].ratio == 16 / 9
    assert (model.inputs[0].min, model.inputs[0].media_types) == (1, ("image/jpeg", "image/heic"))

    for status in ("processing", "ready"):
        server.reply({"upload": {"tmp_path": "tmp/1", "status": status}})
    upload = pluragen.upload(picture)
    assert (upload.ready, pluragen.check_upload(upload)) == (False, Upload("tmp/1"))
    assert b'name="file"; filename="a.png"' in server.seen[1].body

    server.reply({"order": {"id": "ord_1", "status": "queued", "cost_usd": "0.05"}}, 201)
    order = order_for(model, {"aspect_ratio": "16:9"}, {"face": ["tmp/1"]}, "k1")
    assert not pluragen.submit(pluragen.build(order)).cost_is_final
    assert server.seen[3].headers["Idempotency-Key"] == "k1"
    assert server.seen[3].json == {
        "model_id": 20,
        "prompt": "a fox",
        "media": {"face": ["tmp/1"]},
        "options": {"aspect_ratio": "16:9"},
    }

    done = {"status": "completed", "cost_usd": "0.06", "expires_at": "2026-04-15T12:00:00Z"}
    server.reply({"order": {**done, "result": [LINK]}})
    report = pluragen.poll("20", "ord_1")
    assert (report.cost, report.cost_is_final) == (Money(Decimal("0.06")), True)
    assert report.results[0].expires_at == datetime(2026, 4, 15, 12, tzinfo=UTC)
    server.reply({"success": True, "balance_usd": "124.50"})
    assert pluragen.balance() == Money(Decimal("124.5"))
    assert calls(server) == [
        "GET /api/v1/models",
        "POST /api/v1/upload",
        "GET /api/v1/upload/status?tmp_path=tmp%2F1",
        "POST /api/v1/orders",
        "GET /api/v1/orders/ord_1",
        "GET /api/v1/balance",
    ]


def test_pluragen_cancels_and_tells_its_four_refusals_apart(server):
    def cancel(code, status):
        order = {"status": status, "cost_usd": "0.05", "result": [LINK]}
        server.reply({"error": {"code": code}, "order": order}, 409 if code else 200)
        return adapter_at("pluragen", server.url).cancel("ord_1")

    report = cancel(None, "cancelled")
    assert (report.state, report.refunded) == ("cancelled", False)
    assert cancel("cancel_pending", "processing").state == "running"
    assert cancel("cannot_cancel", "completed").state == "succeeded"
    for code in ("not_ready", "cancel_failed"):
        with pytest.raises(NotAccepted):
            cancel(code, "queued")
    with pytest.raises(Refused):
        cancel("cannot_cancel", "processing")
    assert set(calls(server)) == {"POST /api/v1/orders/ord_1/cancel"}


@pytest.mark.parametrize("amount", ["NaN", float("nan"), "-1", 1e300, True, "1e999999999", []])
def test_a_nonsensical_cost_is_unknown(server, amount):
    server.reply({"order": {"status": "completed", "result": [LINK], "cost_usd": amount}})
    assert adapter_at("pluragen", server.url).poll("20", "ord_1").cost is None


def test_imaginer_from_catalogue_to_result(server, picture):
    imaginer = adapter_at("imaginer", server.url)
    gpt = {"id": "gpt-image-2", "qualities": ["low", "medium"], "max_reference_images": 6}
    others = [{"id": "gpt-image-1.5"}, {"id": "recraft-v4"}, {"id": "off", "enabled": False}]
    server.reply({"models": [gpt, *others]})
    gpt, older, recraft = imaginer.list_models().models
    assert gpt.options[0].aliases == {"LOW": "low", "MEDIUM": "medium"}
    assert (older.options[0].key, recraft.prompt_max, recraft.inputs) == ("mode", 1200, ())

    server.reply({"image_id": "u1"})
    order = order_for(gpt, {"quality": "low"}, {"image": [imaginer.upload(picture).reference]})
    assert b'name="image"' in server.seen[1].body
    server.reply({"generation_id": "g1", "status": "processing"}, 202, {"X-Image-Price": "1500"})
    report = imaginer.submit(imaginer.build(order))
    assert (report.cost, report.cost_is_final) == (Money(Decimal(1500), "IDR"), True)
    assert server.seen[2].json == {
        "model_id": "gpt-image-2",
        "prompt": "a fox",
        "quality": "low",
        "ref_image_ids": ["u1"],
    }

    signed = f"{LINK}?X-Amz-Date=20260421T100000Z&X-Amz-Expires=3600"
    server.reply({"status": "success", "urls": [signed]})
    (result,) = imaginer.poll(gpt.id, "g1").results
    assert (result.url, result.expires_at) == (signed, datetime(2026, 4, 21, 11, tzinfo=UTC))
    assert calls(server) == [
        "GET /api/public/v1/models",
        "POST /api/public/v1/upload",
        "POST /api/public/v1/generate",
        "GET /api/public/v1/generate/g1",
    ]


def test_kyma_from_prices_to_result(server):
    kyma = adapter_at("kyma", server.url)
    server.reply({"media": [{"id": "recraft-v4", "usd_per_call": 0.06}]})
    for _ in range(5):
        server.reply(b"<html>", 500)
    live, listed = models_of(kyma), models_of(kyma)
    assert [str(each["recraft-v4"].price) for each in (live, listed)] == ["$0.06", "$0.054"]
    images = [model for model in live.values() if model.kind == "image"]
    most = {model.id: slot.max for model in images for slot in model.inputs}
    assert (len(images), most) == (9, {"flux-2-pro": 10, "flux-kontext-pro": 1})
    assert kyma.split({"n": 2, "size": "1:1"}) == [{"n": 1, "size": "1:1"}] * 2

    options = {"size": "16:9", "seed": 0, "extra": {"a": [1]}}
    for model, links in (("flux-2-pro", [LINK]), ("flux-kontext-pro", LINK)):
        server.reply({"job_id": "j1", "status": "pending", "estimated_cost": 0.054}, 202)
        report = kyma.submit(kyma.build(order_for(live[model], options, {"image": [LINK]}, "k1")))
        assert (report.job_id, str(report.cost), report.cost_is_final) == ("j1", "$0.054", False)
        assert server.seen[-1].json == {
            "model": model,
            "prompt": "a fox",
            "size": "16:9",
            "image_urls" if model == "flux-2-pro" else "image_url": links,
            "extra": {"a": [1], "seed": 0},
            "idempotency_key": "k1",
        }

    server.reply({"status": "succeeded", "output": {"url": LINK}, "charged_amount": 0.05})
    report = kyma.poll("flux-2-pro", "j1")
    assert (str(report.cost), report.cost_is_final) == ("$0.05", True)
    for status, charged in (("refunded", None), ("expired", None), ("expired", 0.05)):
        server.reply({"status": status, "charged_amount": charged})
        assert kyma.poll("flux-2-pro", "j1").refunded is (charged is None)
    server.reply({"balance": 3})
    kyma.check_key()
    assert list(dict.fromkeys(calls(server))) == [
        "GET /v1/pricing",
        "GET /v1/audio/voices",
        "GET /v1/models",
        "POST /v1/images/generations",
        "GET /v1/jobs/j1",
        "GET /v1/credits/balance",
    ]


@pytest.mark.parametrize(
    ("model_id", "kind", "files"),
    [("i2i-a", "image", {"image_url": LINK}), ("i2t-a", "text", {"image_urls": [LINK]})],
)
def test_flora_from_catalogue_to_result(server, picture, model_id, kind, files):
    flora = adapter_at("flora", server.url)
    entry = {"model_id": model_id, "type": kind, "estimated_credits": 40}
    server.reply({"models": [{**entry, "params": [{"name": "noise", "type": "seed"}]}]})
    server.reply({"techniques": []})
    server.reply({"actions": []})
    model = models_of(flora)[model_id]
    del server.seen[1:]
    assert (str(model.price), model.option_for("seed").key) == ("$0.04", "noise")
    server.reply({"asset_id": "a1", "status": "ready", "url": LINK})
    order = order_for(model, {"noise": 1}, {"image": [flora.upload(picture).reference]}, "k1")
    assert b'name="workspace_id"\r\n\r\nws_sandbox' in server.seen[1].body
    server.reply({"run_id": "run_1", "charged_cost": 0.04}, 201)
    assert not flora.submit(flora.build(order)).cost_is_final
    assert server.seen[2].headers["Idempotency-Key"] == "k1"
    asked = {"type": kind, "model": model_id, "prompt": "a fox", "params": {"noise": 1, **files}}
    assert server.seen[2].json == asked | FLORA_PLACE
    outputs = [{"type": "text", "url": value} for value in (LINK, f"{LINK} is a fox")]
    server.reply({"status": "completed", "charged_cost": 0.12, "outputs": outputs})
    report = flora.poll(model_id, "run_1")
    assert [(r.url, r.text) for r in report.results] == [(LINK, LINK), ("", f"{LINK} is a fox")]
    assert (str(report.cost), report.cost_is_final) == ("$0.12", True)
    assert calls(server) == [
        "GET /api/v1/models",
        "POST /api/v1/assets",
        "POST /api/v1/generate",
        "GET /api/v1/runs/run_1",
    ]


def test_flora_takes_a_large_file_at_a_guarded_address_with_no_key(server, picture):
    flora = adapter_at("flora", server.url)
    picture.path.write_bytes(bytes(4_200_000))
    target = {"url": f"{server.url}/store", "form_fields": {"token": "t"}}
    server.reply({"asset_id": "a1", "status": "pending_upload", "upload": target})
    server.reply(b"", 201)
    server.reply({"status": "ready", "url": LINK})
    assert flora.upload(picture) == Upload(LINK)
    begin, store, complete = server.seen
    assert (begin.json["source"], complete.line) == (
        "signed-url",
        "POST /api/v1/assets/a1/complete",
    )
    assert "Authorization" not in store.headers
    assert store.body.index(b'name="token"') < store.body.index(b'name="file"')
    server.reply({"asset_id": "a2", "upload": {"url": f"http://localhost:{server.server_port}/"}})
    with pytest.raises(Refused, match="private address"):
        flora.upload(picture)


def test_flora_names_the_valid_ids_when_a_setting_is_wrong(server):
    server.reply({"workspaces": [{"workspace_id": "ws_sandbox", "name": "Team"}]})
    server.reply({"projects": [{"project_id": "prj_a", "name": "A"}], "meta": {"next_cursor": "c"}})
    server.reply({"projects": [{"project_id": "prj_b", "name": "B"}]})
    with pytest.raises(Refused, match=r"project_id to one of: prj_a \(A\), prj_b \(B\)"):
        adapter_at("flora", server.url).check_key()
    assert calls(server)[2] == "GET /api/v1/projects?workspace_id=ws_sandbox&cursor=c"


def test_flora_finds_the_runs_that_could_be_a_lost_one(server):
    def run(name, second, model="m"):
        return {"run_id": name, "created_at": (1.7e9 + second) * 1000, "model": {"model_id": model}}

    newest = [run("late", 99), run("a", 9), run("other", 8, "n")]
    server.reply({"generations": newest, "meta": {"next_cursor": "2"}})
    server.reply({"generations": [run("b", 1), run("early", -1)], "meta": {"next_cursor": "3"}})
    start, end = (datetime.fromtimestamp(1.7e9 + second, UTC) for second in (0, 10))
    sent = Submission("m", '{"workspace_id": "ws_1", "project_id": "prj_1"}', "k")
    assert adapter_at("flora", server.url).find_jobs(sent, start, end) == ["a", "b"]
    assert (
        calls(server)[0] == "GET /api/v1/generations?workspace_id=ws_1&project_id=prj_1&limit=100"
    )


def test_flora_notices_a_stuck_run_in_the_list(server):
    stuck = {"run_id": "run_1", "status": "running", "created_at": 1.7e12}
    ended = {**stuck, "status": "completed", "outputs": [{"type": "imageUrl", "url": LINK}]}
    server.reply(stuck)
    server.reply({"generations": [ended]})
    flora = adapter_at("flora", server.url, project_id="prj_stuck")
    assert flora.poll("m", "run_1").state == "succeeded"
