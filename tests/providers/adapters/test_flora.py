"""FLORA's traps: files under unlisted names, pending uploads, odd text, and failures."""

import time
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.storage import default_storage

from generations.models import Job
from providers import routing
from providers.contract import InputFile, Upload
from providers.description import options
from providers.errors import Refused
from providers.models import Credential, Offering, ProviderModel
from tests.support import books
from tests.support.adapters import adapter_at, models_of, order_for

LINK = "https://cdn.example/a.png"
PICTURE, WRITER = "flora/t2i-flux-2-pro", "flora/t2t-copywriter"


@pytest.fixture
def flora(server):
    return adapter_at("flora", server.url)


def entry(model_id, *params):
    return {"model_id": model_id, "params": list(params)}


def listed(flora, server):
    server.reply({"techniques": []})
    server.reply({"actions": []})
    return models_of(flora)


def sent_params(flora, server, model, inputs):
    server.reply({"run_id": "run_1"}, 201)
    flora.submit(flora.build(order_for(model, {}, inputs)))
    return server.seen[-1].json["params"]


def test_a_model_is_offered_only_if_its_file_has_a_known_name(flora, server):
    image, video = ({"name": f"{kind}_url", "type": "string"} for kind in ("image", "video"))
    unknown = [entry("r2v-a"), entry("m2v-a"), entry("v2v-a", image), entry("a2t-a")]
    known = [entry("is2i-a"), entry("v2t-a"), entry("v2v-b", video), entry("r2v-b", image)]
    server.reply({"models": unknown, "meta": {"next_cursor": "c"}})
    server.reply({"models": [*known, entry("t2v-a"), entry("veo2-a")]})
    models = listed(flora, server)
    assert server.seen[1].line == "GET /api/v1/models?cursor=c"
    needed = {id_: m.min_files + sum(slot.min for slot in m.inputs) for id_, m in models.items()}
    assert needed == {"is2i-a": 1, "v2t-a": 1, "v2v-b": 1, "r2v-b": 1, "t2v-a": 0, "veo2-a": 0}
    assert sent_params(flora, server, models["is2i-a"], {"image": [LINK]}) == {"image_urls": [LINK]}
    assert sent_params(flora, server, models["v2t-a"], {"video": [LINK]}) == {"video_urls": [LINK]}
    with pytest.raises(Refused, match="needs a file"):
        flora.build(order_for(models["v2t-a"], {}, {}))


def test_a_list_limited_to_one_takes_one_and_is_still_a_list(flora, server):
    server.reply({"models": [entry("i2t-a", {"name": "image_urls", "max": 1})]})
    model = listed(flora, server)["i2t-a"]
    assert model.inputs[0].max == 1
    assert sent_params(flora, server, model, {"image": [LINK]}) == {"image_urls": [LINK]}


def test_the_members_of_a_dict_are_checked_before_sending(flora, server):
    camera = {"name": "camera", "type": "dict", "properties": {"pan": {"min": -1, "max": 1}}}
    server.reply({"models": [entry("t2v-a", camera)]})
    model = listed(flora, server)["t2v-a"]
    assert options.clean(model, {"camera": {"pan": 0.5}}) == ({"camera": {"pan": 0.5}}, {})
    assert options.clean(model, {"camera": {"pan": 2}})[1] == {"camera": "pan: Use 1 or less."}
    assert "Use: pan" in options.clean(model, {"camera": {"tilt": 0}})[1]["camera"]


def test_a_catalogue_that_was_stored_without_slots_is_mended(team):
    credential = team.connect("flora")
    bare = ProviderModel.objects.get(slug=PICTURE).described
    for name in ("is2i-a", "v2t-a", "r2v-a", "v2v-a"):
        described = bare | {"id": name}
        model = ProviderModel.objects.create(
            slug=f"flora/{name}", provider="flora", described=described
        )
        Offering.objects.create(credential=credential, model=model, described=described)
    import_module("providers.migrations.0004_flora_inputs").mend_catalogues(apps, None)
    offered = routing.available_models().filter(slug__endswith="-a")
    slots = {m.remote_id: [(s.key, s.min) for s in m.description.inputs] for m in offered}
    assert slots == {"is2i-a": [("image", 1)], "v2t-a": [("video", 1)]}
    assert routing.available_models().filter(slug=PICTURE).exists()


def test_a_key_that_lists_no_workspaces_is_proved_by_its_projects(flora, server):
    server.reply({"workspaces": []})
    server.reply({"projects": [{"project_id": "prj_sandbox"}]})
    flora.check_key()
    assert server.seen[1].line == "GET /api/v1/projects?workspace_id=ws_sandbox"


def test_a_pending_upload_is_completed_once_and_then_polled(flora, server, tmp_path):
    (tmp_path / "a").write_bytes(bytes(4_200_000))
    server.reply({"asset_id": "a1", "upload": {"url": f"{server.url}/store"}})
    server.reply(b"", 201)
    server.reply({"error": {"code": "conflict"}}, 409)
    server.reply({"status": "pending_upload", "url": LINK})
    server.reply({"status": "ready", "url": LINK})
    server.reply({"status": "failed", "failure_message": "Too wide"})
    pending = flora.upload(InputFile(tmp_path / "a", "a.png", "image/png"))
    assert (pending.ready, flora.check_upload(pending)) == (False, Upload(LINK))
    with pytest.raises(Refused, match="Too wide"):
        flora.check_upload(pending)
    assert [seen.line for seen in server.seen[3:]] == ["GET /api/v1/assets/a1"] * 3


def test_the_worker_waits_for_a_pending_upload(team, sandbox):
    sandbox.script("upload", "processing", seconds=3600)
    team.generate("flora/i2i-flux-kontext", inputs={"image": [team.upload()]})
    team.step(3)
    assert [request.status for request in sandbox.requests("upload_status")] == [200, 200]
    assert sandbox.requests("submit") == sandbox.requests("upload_complete") == []


def test_a_failed_run_is_free_until_it_shows_a_charge(team, sandbox):
    sandbox.script("submit", "fail")
    generation = team.finish(PICTURE)
    assert (generation.possibly_charged, books.held(), books.spent()) == (False, 0, 0)
    sandbox.script("poll", "reply", body={"status": "failed", "charged_cost": 0.01})
    team.step()
    assert books.spent() == Decimal("0.01")


def test_a_run_that_fails_for_want_of_credits_flags_the_balance(team, sandbox):
    run = {"status": "failed", "error_code": "BILLING_NOT_ENOUGH_CREDITS"}
    sandbox.script("poll", "reply", body=run)
    team.finish(PICTURE)
    assert (Credential.objects.get().health, books.spent()) == ("empty", 0)


def test_outputs_that_lag_behind_the_status_are_waited_for(flora, server):
    now = time.time() * 1000
    server.reply({"status": "completed", "created_at": now, "completed_at": now, "outputs": []})
    assert flora.poll("t2t-a", "run_1").state == "running"


def written(team, outputs):
    run = {"status": "completed", "completed_at": 1.7e12, "outputs": outputs}
    team.sandbox.script("poll", "reply", body=run, times=-1)
    generation = team.finish(WRITER)
    assert generation.status == "succeeded", Job.objects.get().message
    with default_storage.open(generation.cover.blob.path) as file:
        return file.read().decode()


@pytest.mark.parametrize("outputs", [[], [{"type": "text", "url": ""}]])
def test_a_completed_run_with_no_text_ends(team, outputs):
    assert written(team, outputs) == ""


@pytest.mark.parametrize(
    ("status", "media_type", "is_link"),
    [(200, "text/plain", True), (200, "text/html", False), (404, "text/plain", False)],
)
def test_text_that_is_only_an_address_is_kept_unless_it_leads_to_text(
    team, server, status, media_type, is_link
):
    for _ in range(3):
        server.reply(b"Behind it", status, {"Content-Type": media_type})
    address = f"{server.url}/page"
    expected = "Behind it" if is_link else address
    assert written(team, [{"type": "text", "url": address}]) == expected
