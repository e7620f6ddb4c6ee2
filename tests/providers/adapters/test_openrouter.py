"""OpenRouter's price variants, errors, key limit and video."""

from datetime import date
from decimal import Decimal

import pytest

from generations.lifecycle import actions, retries
from generations.models import Basis, Job
from providers import catalogue as stored
from providers import pricing, routing
from providers.adapters.descriptions import choices
from providers.adapters.openrouter import catalogue, video
from providers.contract import Submission
from providers.description import translation
from providers.errors import BalanceHidden, NotAccepted, OutcomeUnknown, Refused
from providers.models import ProviderModel
from tests.support import books
from tests.support.adapters import adapter_at

VEO = "openrouter/google/veo-3.1-fast"
CLIP = Submission("google/veo-3.1", '{"duration": 4}', "")
JOB = "gen-vid-1790000000-abc"


def error(status, kind):
    return {"error": {"code": status, "message": "No", "metadata": {"error_type": kind}}}


def picture_quote(model_id, prices, options, unit="image"):
    takes = {"resolution": ["1K", "2K"], "quality": ["low", "medium", "high"]}
    entry = {"supported_parameters": {k: {"type": "enum", "values": v} for k, v in takes.items()}}
    lines = [
        {"billable": "output_image", "unit": unit, "cost_usd": usd, "variant": variant}
        for variant, usd in prices.items()
    ]
    model = catalogue.picture_model(model_id, entry, [{"pricing": lines}])
    return pricing.listed(model, options).amount


def test_a_pictures_price_follows_each_part_of_its_variant():
    seedream = {None: "0.045", "high_resolution": "0.09"}
    grok = {"low_1k": "0.04", "low_2k": "0.06", "medium_1k": "0.07", "medium_2k": "0.08"}
    for prices, options, usd in (
        (seedream, {}, "0.045"),
        (seedream, {"resolution": "2K"}, "0.09"),
        (grok, {}, "0.07"),
        (grok, {"quality": "low", "resolution": "2K"}, "0.06"),
        (grok, {"quality": "high"}, "0.08"),
        ({None: "0.03", "turbo": "0.05"}, {}, "0.05"),
        ({None: "0.03", "2k": "0.05"}, {}, "0.03"),
    ):
        assert picture_quote("a/b", prices, options) == Decimal(usd), (prices, options)
    assert picture_quote("openai/gpt-image-2", {None: "0.00003"}, {}, "token") == Decimal("0.05268")


def test_a_model_that_is_going_says_so():
    entry = {"architecture": {"output_modalities": ["text"]}, "expiration_date": "2099-03-01"}
    assert catalogue.text_model("a/b", entry).shutdown_date == date(2099, 3, 1)
    assert catalogue.picture_model("google/gemini-2.5-flash-image", {}).deprecated


def test_trouble_with_one_model_spares_the_others(server):
    def send(status, kind):
        server.reply(error(status, kind), status)
        adapter_at("openrouter", server.url).submit(Submission("a/b", "{}", ""))

    with pytest.raises(NotAccepted) as full:
        send(429, "capacity_exhausted")
    assert (full.value.only_this_job, full.value.limit) == (True, "")
    for status, kind in ((400, "model_not_found"), (403, "region_restricted")):
        with pytest.raises(Refused) as barred:
            send(status, kind)
        assert (barred.value.scope, barred.value.cause) == ("model", "request")


def test_an_ordinary_keys_limit_stands_in_for_the_balance(sandbox):
    sandbox.configure("openrouter", billing_access=False, no_money_as="key_limit", balance=7.5)
    openrouter = adapter_at("openrouter", sandbox.base_url("openrouter"), sandbox.key)
    assert str(openrouter.balance()) == "$7.50"
    daily = {"data": {"limit_remaining": 2, "limit_reset": "daily"}}
    sandbox.script("account", "reply", status=200, body=daily)
    with pytest.raises(BalanceHidden, match=r"\$2\.00 is left of this key's daily limit"):
        openrouter.balance()


def test_a_clips_price_is_read_from_the_names_of_its_prices():
    def usd(prices, **options):
        entry = {
            "supported_durations": [2, 10],
            "supported_resolutions": ["480p", "720p", "4K"],
            "supported_aspect_ratios": ["16:9", "21:9"],
            "generate_audio": True,
            "pricing_skus": prices,
        }
        quote = pricing.listed(video.video_model("a/b", entry), {"duration": 10, **options})
        return quote and float(quote.amount)

    kling = {
        "duration_seconds": "0.08",
        "duration_seconds_with_audio": "0.12",
        "text_to_video_duration_seconds_720p": "0.08",
        "image_to_video_duration_seconds_720p": "0.09",
    }
    assert (usd(kling), usd(kling, generate_audio=False)) == (1.2, 0.9)
    seedance = {
        "video_tokens": "0.000007",
        "video_tokens_4k": "0.000004",
        "video_tokens_without_audio": "0.000007",
        "video_tokens_with_video_input": "0.00001",
    }
    assert (usd(seedance), usd(seedance, resolution="480p")) == (1.512, 0.67256)
    assert usd(seedance, aspect_ratio="21:9") == 1.9845
    assert usd(seedance, resolution="4K", generate_audio=False) == 7.776
    cents = {"cents_per_second_output": "12", "minimum_cents_per_generation": "56"}
    assert (usd(cents), usd(cents, duration=2)) == (1.2, 0.56)
    assert usd({"per-video-second": "0.5", "per-video-second-4k": "0.75"}, resolution="4K") == 7.5
    assert usd({"cents_per_frame": "1", "duration_seconds": "many"}) is None


@pytest.mark.parametrize("signed", [True, False])
def test_a_clip_is_made_from_its_frames_and_saved_at_its_cost(team, sandbox, signed):
    sandbox.configure(store_payloads=signed)
    frames = {"first_frame": [team.upload()], "last_frame": [team.upload()]}
    options = {"duration": 6, "generate_audio": False}
    made = team.finish(VEO, inputs=frames, options=options)
    (job,) = sandbox.jobs()
    assert [output.blob_id for output in made.outputs.all()] == job.sha256
    assert [each["frame_type"] for each in job.parameters["frame_images"]] == list(frames)
    assert pricing.listed(made.model.description, options).amount == job.charged == Decimal("0.48")
    assert (made.cost_basis, books.spent(), books.held()) == (Basis.PROVIDER, job.charged, 0)
    (fetched,) = sandbox.requests("download")
    assert ("authorization" in fetched.headers) != signed


def test_a_lost_submit_is_unconfirmed_and_its_id_brings_the_clip(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    made = team.finish(VEO)
    assert (made.status, retries.can_resend(Job.objects.get())) == ("unconfirmed", False)
    actions.attach_job_id(Job.objects.get(), sandbox.jobs()[0].id, team.admin)
    team.work()
    assert (made.status, books.spent()) == ("succeeded", sandbox.charged())
    assert len(sandbox.requests("submit")) == 1


def test_a_failed_clip_is_possibly_charged_until_openrouter_says(team, sandbox):
    sandbox.script("submit", "fail")
    sandbox.script("billing", "reply", status=404, body=error(404, ""))
    made = team.finish(VEO)
    assert (made.status, Job.objects.get().possibly_charged) == ("failed", True)
    assert "could not be completed" in made.error_message
    team.step()
    assert (Job.objects.get().possibly_charged, books.spent(), books.held()) == (False, 0, 0)


def test_a_jobs_id_survives_a_crash_whatever_its_form(server, tmp_path):
    openrouter = adapter_at("openrouter", server.url)
    submission = Submission(CLIP.model_id, CLIP.body, "", spool=tmp_path / "reply")
    server.reply({"id": "abc123", "status": "pending"}, 202)
    report = openrouter.submit(submission)
    assert openrouter.read_spooled(submission) == report
    server.reply({"status": "in_progress"})
    assert openrouter.poll(CLIP.model_id, report.job_id) == report
    assert server.seen[1].line == "GET /api/v1/videos/abc123"


def test_a_502_does_not_prove_that_no_clip_was_started(server):
    server.reply(error(502, ""), 502)
    with pytest.raises(OutcomeUnknown):
        adapter_at("openrouter", server.url).submit(CLIP)


def test_a_signed_link_that_has_expired_gives_way_to_the_keyed_one(server):
    links = {"urls": ["https://cdn.example/a"], "unsigned_urls": ["https://openrouter.ai/api/v1/a"]}
    server.reply({"status": "completed", "expires_at": 1700000000, **links})
    report = adapter_at("openrouter", server.url).poll(CLIP.model_id, JOB)
    assert [(r.url, r.expires_at) for r in report.results] == [(f"{server.url}/api/v1/a", None)]


def test_an_existing_key_gains_video_and_keeps_it_when_the_list_fails(team, sandbox):
    credential = team.connect("openrouter")
    ProviderModel.objects.filter(kind="video").delete()
    stored.refresh(credential)
    clips = routing.available_models().filter(kind="video")
    assert (clips.count(), credential.catalogue_message) == (4, "")
    sandbox.script("models", "503", skip=1)
    stored.refresh(credential)
    assert clips.count() == 4


def test_a_clips_lengths_and_resolutions_are_shared_with_other_providers():
    entry = {"supported_durations": [4, 8], "supported_resolutions": ["720p", "4K"]}
    ours = video.video_model("google/veo-3.1", entry)
    spelled = zip(ours.options, (choices("4s", "8s"), choices("720p", "4k")), strict=True)
    options = tuple(option.model_copy(update={"choices": each}) for option, each in spelled)
    theirs = ours.model_copy(update={"options": options})
    family = [theirs, ours]
    merged = translation.merged("veo-3.1", "Veo 3.1", family)
    offered = [[choice.value for choice in option.choices] for option in merged.options]
    assert offered == [["4s", "8s"], ["720p", "4k"]]
    asked = translation.options_for(ours, family, {"duration": "8s", "resolution": "4k"})
    assert asked == ({"duration": 8, "resolution": "4K"}, {})
