"""The twins of fal and Replicate."""

import io
import json
import zipfile
from decimal import Decimal

import httpx
import pytest

from providers.sandbox.inputs import identify
from providers.sandbox.twins import fal_models, replicate_models

PAST = "/fal/v1/models/requests/by-endpoint?endpoint_id=fal-ai/flux/dev&expand=payloads"
PREDICTIONS = "/replicate/v1/predictions"


@pytest.fixture
def get(caller):
    return lambda path: caller.send("GET", path.removeprefix(caller.sandbox.url))


@pytest.fixture
def fal(caller, get):
    """Run a model at fal, and fetch its result."""

    def run(model="fal-ai/flux/dev", /, **inputs):
        return get(caller.send("POST", f"/fal/{model}", json=inputs).json()["response_url"])

    return run


@pytest.fixture
def upload(caller):
    def put(data):
        path = "/fal/storage/upload/initiate?storage_type=fal-cdn-v3"
        links = caller.send("POST", path, json={"file_name": "a", "content_type": "a/b"}).json()
        caller.http.put(links["upload_url"], content=data, headers={"Content-Type": "a/b"})
        return links["file_url"]

    return put


@pytest.fixture
def least_input(upload, png, caller, sandbox):
    """Values for the fields that a model requires."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as pictures:
        pictures.writestr("a.png", png())
    picture = upload(png())
    special = {
        "images_data_url": upload(archive.getvalue()),
        "audio_url": upload(b"ID3 a song"),
        "image_urls": [picture],
        "workflow": {},
        "prompt": "a poster",
        "text": "Hello",
    }
    return lambda model: {n: special.get(n, picture) for n in model.input.get("required", ())}


def test_every_fal_model_runs_and_is_billed_its_units(fal, get, sandbox, caller, least_input):
    for model in (each for each in fal_models.MODELS if each.input):
        extra = {"output_format": "url"} if "minimax" in model.id else {}
        result, job = fal(model.id, **least_input(model), **extra), caller.newest()
        assert result.status_code == 200, result.text
        assert all(result.json()[name] is not None for name in model.output["required"])
        cost = Decimal(result.headers["X-Fal-Billable-Units"]) * Decimal(model.price)
        (event,) = get(f"/fal/v1/models/billing-events?request_id={job.id}").json()[
            "billing_events"
        ]
        assert round(cost, 9) == Decimal(str(event["cost_total"])) == job.charged > 0
    credit = get("/fal/v1/account/billing?expand=credits").json()["credits"]["current_balance"]
    assert Decimal(str(credit)) == 1000 - sandbox.charged()


def test_every_replicate_model_runs_by_its_version(get, caller, sandbox, least_input):
    for model in (each for each in replicate_models.MODELS if each.input):
        version = get(f"/replicate/v1/models/{model.id}").json()["latest_version"]["id"]
        body = {"version": version, "input": least_input(model)}
        prediction = get(caller.send("POST", PREDICTIONS, json=body).json()["urls"]["get"]).json()
        assert (prediction["status"], bool(prediction["output"])) == ("succeeded", True)
        if not model.unit.startswith("compute"):
            continue
        seconds = Decimal(str(prediction["metrics"]["predict_time"]))
        assert caller.newest().charged == seconds * Decimal(model.price)
    assert sandbox.balance("replicate") == 1000 - sandbox.charged()


def test_fal_bills_by_size_length_and_sound(fal, sandbox):
    fal(prompt="a", image_size={"width": 2048, "height": 1024}, num_images=2)
    fal("fal-ai/veo3.1", prompt="a", duration="4s", generate_audio=False)
    sandbox.configure(discount_percent=10)
    fal("fal-ai/nano-banana-2", prompt="a", resolution="4K")
    charges = [job.charged for job in sandbox.jobs(hashes=False)]
    assert charges == [Decimal("0.1"), Decimal("0.8"), Decimal("0.144")]


def test_a_trained_lora_can_be_used_and_a_picture_is_no_lora(fal, least_input, caller, upload, png):
    (trainer,) = (model for model in fal_models.MODELS if model.category == "training")
    link = fal(trainer.id, **least_input(trainer)).json()["diffusers_lora_file"]["url"]
    weights = upload(caller.http.get(link).content)
    assert fal("fal-ai/flux-lora", prompt="a", loras=[{"path": weights}]).status_code == 200
    assert fal("fal-ai/flux-lora", prompt="a", loras=[{"path": upload(png())}]).status_code == 422


def test_sound_comes_in_the_format_that_its_link_names(fal, caller):
    link = fal("fal-ai/stable-audio", prompt="bells").json()["audio_file"]["url"]
    assert identify(caller.http.get(link).content)[0] == link.rpartition(".")[2] == "wav"


def test_fal_checks_inputs_only_in_the_result_and_ignores_unknown_ones(fal, caller):
    palette = {"members": [{"rgb": {"r": 256}}]}
    (problem,) = fal("fal-ai/ideogram/v3", prompt="a", color_palette=palette).json()["detail"]
    assert problem["loc"] == ["body", "color_palette", "members", 0, "rgb", "r"]
    assert fal("fal-ai/veo3.1", prompt="a", duration=4).status_code == 422
    assert fal(prompt="a", seed=None, steps=3).json()["seed"] >= 2**63
    assert caller.newest().ignored == ["steps"]


def test_fal_wants_its_own_key_scheme_and_the_short_path(caller, sandbox, get):
    bearer = {"Authorization": f"Bearer {sandbox.key}"}
    pricing = caller.send("GET", "/fal/v1/models/pricing?endpoint_id=fal-ai/esrgan", bearer)
    assert (pricing.status_code, pricing.json()["error"]["type"]) == (401, "authorization_error")
    job = caller.submit("fal").json()["request_id"]
    assert get(f"/fal/fal-ai/flux/dev/requests/{job}/status").status_code == 405


def test_some_models_are_found_only_by_id_or_search(caller, sandbox):
    def found(query):
        page = caller.http.get(f"{sandbox.url}/fal/v1/models?{query}").json()
        return [model["endpoint_id"] for model in page["models"]]

    assert "fal-ai/wizper" not in found("limit=100")
    assert found("q=wizper") == found("endpoint_id=fal-ai/wizper") == ["fal-ai/wizper"]


def test_an_added_entry_runs_from_its_own_schema(get, sandbox, fal):
    entry = get("/fal/v1/models?endpoint_id=fal-ai/veo3.1&expand=openapi-3.0").text
    added = json.loads(entry.replace("fal-ai/veo3.1", "me/clips"))["models"]
    sandbox.configure("fal", add_models=added)
    assert fal("me/clips", prompt="a").json()["video"]["content_type"] == "video/mp4"
    assert fal("me/clips", prompt="a", duration="5s").status_code == 422


def test_a_lost_submit_shows_in_the_listing(caller, sandbox, get):
    sandbox.configure(job_seconds=600, largest_page=1)
    sandbox.script("submit", "drop", after=True, times=2)
    for provider in ("fal", "replicate"):
        with pytest.raises(httpx.TransportError):
            caller.submit(provider, seed=7)
    caller.submit("replicate", seed=8)
    newest = get(PREDICTIONS).json()
    (lost,) = get(f"{PREDICTIONS}?{newest['next'].partition('?')[2]}").json()["results"]
    assert (lost["input"]["seed"], lost["version"]) == (7, "hidden")
    assert get(f"{PREDICTIONS}?created_after=2999-01-01T00:00:00Z").json()["results"] == []
    assert get(PAST).json()["items"] == []
    sandbox.finish()
    (row,) = get(PAST).json()["items"]
    assert (row["json_input"]["seed"], row["json_output"]["seed"]) == (7, 7)
    sandbox.configure(listing_lag_seconds=600)
    assert get(PAST).json()["items"] == get(PREDICTIONS).json()["results"] == []


def test_fal_queues_past_its_limit_and_a_cancel_there_is_free(caller, sandbox, get):
    sandbox.configure(job_seconds=600, concurrency=1)
    first, second = (caller.submit("fal").json() for _ in range(2))
    assert (second["queue_position"], get(second["status_url"]).status_code) == (1, 202)
    assert "still in progress" in get(first["response_url"]).json()["detail"]

    def cancel(job):
        return caller.send("PUT", job["cancel_url"].removeprefix(sandbox.url)).json()["status"]

    sandbox.script("cancel", "not_ready")
    assert [cancel(first), cancel(second)] == ["CANCELLATION_REQUESTED", "OK"]
    sandbox.finish()
    assert cancel(first) == "ALREADY_COMPLETED"
    assert [get(job["response_url"]).status_code for job in (first, second)] == [200, 499]
    assert sandbox.balance("fal") == Decimal("999.975")


def test_fal_moderation_is_a_422_or_a_black_picture(fal, sandbox, caller):
    sandbox.script("submit", "blocked")
    assert fal(prompt="a").json()["detail"][0]["type"] == "content_policy_violation"
    sandbox.script("submit", "filtered")
    assert fal(prompt="a").json()["has_nsfw_concepts"] == [True]
    assert (caller.picture().getbbox(), caller.newest().charged) == (None, Decimal("0.025"))


def test_replicate_drops_flagged_pictures_and_deletes_old_ones(caller, sandbox, get):
    sandbox.script("submit", "filtered")
    url = caller.submit("replicate", num_outputs=3).json()["urls"]["get"]
    assert (len(get(url).json()["output"]), sandbox.charged()) == (2, Decimal("0.006"))
    sandbox.expire_links()
    old = get(url).json()
    assert (old["status"], old["output"], old["data_removed"]) == ("succeeded", None, True)


def test_replicate_refuses_a_bad_input_at_submit(caller, sandbox):
    (problem,) = caller.submit("replicate", megapixels=1).json()["invalid_fields"]
    assert (problem["field"], sandbox.jobs()) == ("input.megapixels", [])


@pytest.mark.parametrize("provider", ["fal", "replicate"])
def test_a_result_host_records_a_key_that_reaches_it(caller, sandbox, get, provider):
    job = caller.submit(provider).json()
    result = get(job.get("response_url") or job["urls"]["get"]).json()
    link = result["images"][0]["url"] if provider == "fal" else result["output"][0]
    assert caller.http.get(link).content == get(link).content == sandbox.result(caller.newest().id)
    assert [call.key_leaked for call in sandbox.requests("download")] == [False, True]
