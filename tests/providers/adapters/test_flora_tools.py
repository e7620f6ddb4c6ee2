"""FLORA's techniques, actions and balance."""

from decimal import Decimal

import pytest
from PIL import Image

from generations.models import BalanceReading
from generations.reports.balance_checks import check_balance
from providers import catalogue, routing
from providers.adapters.flora.catalogue import describe
from providers.contract import InputFile
from tests.support import books
from tests.support.adapters import FLORA_PLACE, adapter_at, order_for

LINK = "https://cdn.example/a.png"
DUPLICATE = {"error": {"code": "idempotency_duplicate", "message": "Seen"}}
TECHNIQUE = "flora/tech_product_shot"


def listing(server, techniques=(), actions=()):
    server.reply({"models": []})
    server.reply({"techniques": list(techniques)})
    server.reply({"actions": list(actions)})
    flora = adapter_at("flora", server.url)
    return flora, flora.list_models()


def technique(name, *inputs):
    outputs = [{"type": "text"}, {"type": "videoUrl"}]
    return {"technique_id": name, "run_cost": 0.5, "inputs": list(inputs), "outputs": outputs}


def action(name, *inputs, params=()):
    outputs = [{"type": "image"}]
    return {"action_id": name, "inputs": list(inputs), "outputs": outputs, "params": list(params)}


def test_a_technique_from_its_listing_to_its_result(server):
    usable = technique(
        "tech_a",
        {"id": "mood", "type": "text", "optional": True},
        {"id": "scene", "type": "text"},
        {"id": "a photo", "name": "Photo", "type": "imageUrl", "specified_aspect_ratio": "1:1"},
        {"id": "music", "type": "audioUrl", "optional": True},
    )
    flora, found = listing(server, [usable, technique("tech_b", {"id": "x", "type": "audioUrl"})])
    (model,), (slot,) = found.models, found.models[0].inputs
    assert (model.task, str(model.price), slot.label) == ("video", "$0.50", "Photo (1:1)")
    assert "“X”" in found.skipped["tech_b"]
    server.reply({"run_id": "run_1", "status": "pending"}, 201)
    flora.submit(flora.build(order_for(model, {"mood": "calm"}, {slot.key: [LINK]}, "k1")))
    assert server.seen[-1].line == "POST /api/v1/techniques/tech_a/runs"
    assert server.seen[-1].json == {
        "mode": "async",
        "inputs": [
            {"id": "scene", "type": "text", "value": "a fox"},
            {"id": "mood", "type": "text", "value": "calm"},
            {"id": "a photo", "type": "imageUrl", "value": LINK},
        ],
        "idempotency_key": "k1",
    }
    server.reply({"status": "completed", "outputs": [{"url": LINK}], "charged_cost": 0.5})
    assert flora.poll("tech_a", "run_1").cost_is_final
    assert server.seen[-1].line == "GET /api/v1/techniques/tech_a/runs/run_1"


def test_an_action_from_its_listing_to_its_request(server):
    params = [
        {"key": "center", "default_value": {"x": 0.5, "y": 0.5}},
        {"key": "width", "default_value": 8, "number_step": 1},
        {"key": "opacity", "default_value": 1, "number_step": 0.1},
        {"key": "erase", "default_value": False},
        {"key": "blend", "available_values": [{"label": "Screen", "value": "screen"}]},
    ]
    layers = {"name": "layers", "type": "image", "multiple": {"min": 2, "max": 4}}
    texts = {"name": "parts", "type": "text", "multiple": {"min": 2}}
    flora, found = listing(
        server, [], [action("mix", layers, params=params), action("join", texts)]
    )
    (model,) = found.models
    assert list(found.skipped) == ["join"]
    assert (model.prompt, model.inputs[0].min, model.inputs[0].max) == ("ignored", 2, 4)
    assert [o.type for o in model.options] == ["object", "integer", "number", "boolean", "choice"]
    server.reply({"run_id": "run_1"}, 201)
    flora.submit(flora.build(order_for(model, {"erase": True}, {"layers": [LINK] * 2}, "k1")))
    sent = server.seen[-1]
    assert (sent.line, sent.headers["Idempotency-Key"]) == ("POST /api/v1/runs/action", "k1")
    inputs = [{"type": "image", "name": "layers", "url": LINK}] * 2
    assert sent.json == FLORA_PLACE | {
        "action_id": "mix",
        "inputs": inputs,
        "params": {"erase": True},
    }


@pytest.mark.parametrize(("hours", "status"), [(23, "succeeded"), (24, "unconfirmed")])
def test_a_technique_is_sent_again_for_a_day(team, sandbox, hours, status):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate(TECHNIQUE, inputs={"product-photo": [team.upload()]})
    team.step()
    books.age("first_sent_at", hours=hours)
    team.work()
    generation.refresh_from_db()
    assert (generation.status, sandbox.charged()) == (status, Decimal("0.18"))


def test_a_technique_that_flora_says_it_has_seen_is_found_in_its_list(team, sandbox):
    inputs = {"product-photo": [team.upload()]}
    team.finish(TECHNIQUE, inputs=inputs)
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "reply", status=409, body=DUPLICATE, times=-1)
    generation = team.finish(TECHNIQUE, inputs=inputs)
    assert (generation.status, sandbox.charged()) == ("succeeded", Decimal("0.36"))
    assert generation.jobs.get().remote_id == sandbox.jobs(hashes=False)[1].id


def test_a_large_file_is_put_where_flora_gives_no_form(sandbox, tmp_path):
    Image.effect_noise((2400, 2400), 80).save(path := tmp_path / "a.png", compress_level=0)
    sandbox.script("upload", "no_form")
    flora = adapter_at("flora", sandbox.base_url("flora"), sandbox.key)
    assert flora.upload(InputFile(path, "a.png", "image/png")).ready
    _, put = sandbox.requests("upload")
    assert (put.method, put.key_leaked) == ("PUT", False)


def test_an_action_whose_reply_is_lost_is_paid_once_and_adopts_no_other_run(team, sandbox):
    clip = team.finish("flora/t2v-drift").outputs.get()
    sandbox.script("submit", "drop", after=True)
    generation = team.finish("flora/stitch-videos", "", inputs={"videos": [clip]})
    assert generation.status == "unconfirmed"
    assert [job.model for job in sandbox.jobs(hashes=False)] == ["t2v-drift", "stitch-videos"]


@pytest.mark.parametrize(("status", "kept"), [(503, True), (403, False)])
def test_models_load_without_the_techniques(team, sandbox, status, kept):
    credential = team.connect("flora")
    sandbox.script("models", "reply", skip=1, status=status, body={})
    catalogue.refresh(credential)
    slugs = set(routing.available_models().values_list("slug", flat=True))
    assert {"flora/t2v-drift", "flora/stitch-videos"} <= slugs
    assert (TECHNIQUE in slugs) is kept
    assert "techniques" in credential.catalogue_message


def test_the_balance_is_read_and_a_key_without_billing_stays_healthy(team, sandbox):
    sandbox.configure(balance="12.5")
    credential = team.connect("flora")
    assert (check_balance(credential), BalanceReading.objects.get().amount) == ("", Decimal("12.5"))
    sandbox.configure(billing_access=False)
    assert "billing permission" in check_balance(credential)
    credential.refresh_from_db()
    assert credential.health == credential.Health.OK


def test_a_models_task_follows_from_its_id():
    sound = [{"name": "audio_url", "type": "string"}]
    tasks = {
        "t2i-a": "make",
        "i2i-a": "edit",
        "i2i-topaz-upscaler": "upscale",
        "i2i-remove-background": "remove_background",
        "i2t-a": "vision",
        "t2t-a": "text",
        "t2a-a": "sound",
        "t2a-eleven-tts": "speech",
        "a2t-a": "transcribe",
    }
    found = {i: describe(i, {"params": sound if i[0] == "a" else []}).task for i in tasks}
    assert found == tasks
