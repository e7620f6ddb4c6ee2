"""Kyma's video, audio and chat: prices with units, and calls that must never be repeated."""

from decimal import Decimal

import pytest

from generations.lifecycle import retries
from generations.models import Job
from generations.worker import scheduling
from providers import catalogue, pricing, routing
from providers.contract import Submission
from providers.errors import OutcomeUnknown
from providers.money import Money
from tests.support import books
from tests.support.adapters import adapter_at, models_of, order_for

LINK = "https://cdn.example/a.png"
SPEECH, EFFECT, CHAT = "kyma/eleven-v3", "kyma/elevenlabs-sfx", "kyma/glm-4.7-flash"


@pytest.fixture
def models(sandbox):
    return models_of(adapter_at("kyma", sandbox.base_url("kyma"), sandbox.key))


def offered():
    return set(routing.available_models().values_list("slug", flat=True))


def test_quotes_follow_the_length_and_unknown_prices_stay_unknown(models):
    for model_id, task, options, usd in (
        ("kling-3-pro", "video", {}, "0.756"),
        ("kling-3-pro", "video", {"duration": 10}, "1.512"),
        ("eleven-v3", "speech", {}, "0.81"),
        ("elevenlabs-music", "sound", {}, "4.05"),
        ("elevenlabs-music", "sound", {"music_length_ms": 2000}, "0.27"),
        ("elevenlabs-sfx", "sound", {"duration_seconds": 22}, "0.027"),
        ("gemma-4-31b", "vision", {}, "0.000635"),
        ("veo-3-fast", "video", {}, "0.54"),
        ("minimax-music", "sound", {}, "0.05"),
        ("transcribe", "transcribe", {}, None),
    ):
        quote = pricing.listed(models[model_id], options, "x" * 2000)
        assert (models[model_id].task, quote) == (task, usd and Money(Decimal(usd))), model_id


def test_a_video_is_a_job_with_its_shape_and_seed_passed_through(models, server):
    kyma, options = (
        adapter_at("kyma", server.url),
        {"duration": 3, "aspect_ratio": "9:16", "seed": 1},
    )
    server.reply({"id": "j1", "status": "pending", "estimated_cost": 0.4536}, 202)
    kyma.submit(kyma.build(order_for(models["kling-3-pro"], options, {"image": [LINK]}, "k1")))
    assert server.seen[0].line == "POST /v1/videos/generations"
    assert server.seen[0].json == {
        "model": "kling-3-pro",
        "prompt": "a fox",
        "duration": 3,
        "image_url": LINK,
        "extra": {"seed": 1, "aspect_ratio": "9:16"},
        "idempotency_key": "k1",
    }


def test_work_answered_in_the_call_is_saved_whole_at_kymas_figure(team, sandbox):
    made = [team.finish(model) for model in (SPEECH, EFFECT, CHAT)]
    for generation, job in zip(made, sandbox.jobs(), strict=True):
        assert [output.blob_id for output in generation.outputs.all()] == job.sha256
    assert (books.spent(), books.held()) == (sandbox.charged(), 0)


@pytest.mark.parametrize(
    ("model", "fault"), [(SPEECH, "drop"), (EFFECT, "cut_reply"), (EFFECT, "500"), (CHAT, "500")]
)
def test_audio_and_chat_are_never_sent_again(team, sandbox, model, fault):
    sandbox.script("submit", fault, after=True)
    assert team.finish(model).status == "unconfirmed"
    assert len(sandbox.requests("submit")) == 1
    assert not retries.can_resend(Job.objects.get())


def test_a_video_on_the_same_key_is_sent_again_and_paid_once(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    assert team.finish("kyma/kling-2.5-pro").status == "succeeded"
    assert (len(sandbox.requests("submit")), sandbox.charged()) == (2, Decimal("0.4725"))


def test_fewer_calls_leave_at_once_where_a_crash_would_leave_them_unconfirmed(team):
    for number in range(scheduling.SUBMITS_WITHOUT_KEY + 1):
        team.generate(EFFECT, f"Thunder {number}")
    assert len(team.claim()) == scheduling.SUBMITS_WITHOUT_KEY


def test_sound_and_its_charge_are_read_from_the_spool_after_a_crash(server, tmp_path):
    submission = Submission("elevenlabs-sfx", "{}", "", spool=tmp_path / "reply")
    server.reply(b"ID3sound", 200, {"Content-Type": "audio/mpeg", "X-Kyma-Cost-USD": "0.03"})
    report = adapter_at("kyma", server.url).submit(submission)
    assert (str(report.cost), report.cost_is_final) == ("$0.03", True)
    assert adapter_at("kyma", server.url).read_spooled(submission) == report
    assert len(server.seen) == 1


@pytest.mark.parametrize("body", [b"", b"<html>", {"error": {"message": "No"}}])
def test_a_200_that_is_not_sound_is_no_result(server, body):
    server.reply(body, 200, {"Content-Type": "text/html"} if body == b"<html>" else {})
    with pytest.raises(OutcomeUnknown, match="is not sound"):
        adapter_at("kyma", server.url).submit(Submission("eleven-v3", "{}", ""))


def test_further_models_go_when_kyma_drops_them_but_not_when_its_lists_fail(team, sandbox):
    credential, further = team.connect("kyma"), {"kyma/imagen-4", "kyma/veo-3-fast", CHAT}
    sandbox.script("models", "503", times=3)
    catalogue.refresh(credential)
    assert further <= offered()
    sandbox.configure(hide_models=[slug.partition("/")[2] for slug in further])
    catalogue.refresh(credential)
    assert not further & offered()


def listed_as(server, media=(), text=()):
    server.reply({"media": list(media), "text": list(text)})
    server.reply({"data": []})
    server.reply({"data": [{"id": "glm-4.7-flash"}, {"id": "gemma-4-31b"}]})
    return models_of(adapter_at("kyma", server.url))


def row(model_id, modality, mode, usd, **detail):
    shape = {"modality": modality, "pricing_mode": mode, "usd_per_call": usd, "detail": detail}
    return {"id": model_id, **shape}


def test_prices_lengths_and_availability_come_from_the_price_list(server):
    media = [
        row("veo-3", "video", "per-second", 0.54, allowed_durations=[4, 6, 8]),
        row("kling-3-pro", "video", "per-second", 0.2, min_duration_sec=6, max_duration_sec=15),
        row("hailuo-02-768p", "video", "per-video", 0.42),
        row("eleven-v3", "audio", "per-char", 0.0005),
        row("eleven-flash-v2-5", "audio", "per-char", 0.25),
        row("elevenlabs-sfx", "audio", "per-whim", 9),
        row("minimax-music", "audio", "per-song", 0.045),
    ]
    models = listed_as(server, media)
    for model_id, options, usd in (
        ("veo-3", {"duration": 8}, "4.32"),
        ("veo-3", {}, "2.16"),
        ("kling-3-pro", {}, "1.2"),
        ("hailuo-02-768p", {}, "0.42"),
        ("eleven-v3", {}, "1"),
        ("eleven-flash-v2-5", {}, "0.5"),
        ("elevenlabs-sfx", {}, "0.027"),
        ("minimax-music", {}, "0.045"),
    ):
        assert pricing.listed(models[model_id], options, "x" * 2000) == Money(Decimal(usd)), (
            model_id
        )
    assert [c.value for c in models["veo-3"].option_for("duration").choices] == [4, 6, 8]
    assert models["kling-3-pro"].option_for("duration").maximum == 15
    assert not {"kling-2.5-pro", "elevenlabs-music"} & set(models)
    assert {"recraft-v4", "transcribe"} <= set(models)
    assert "kling-2.5-pro" in listed_as(server, [*media, {"id": None}])


def test_chat_is_quoted_and_booked_at_the_listed_prices(server):
    text = [{"id": "glm-4.7-flash", "input_per_1m": 1, "output_per_1m": 2}]
    models, kyma = listed_as(server, text=text), adapter_at("kyma", server.url)
    assert "gemma-4-31b" not in models
    assert pricing.listed(models["glm-4.7-flash"], {}).amount == Decimal("0.00225")
    usage = {"prompt_tokens": 100, "completion_tokens": 50}
    server.reply({"choices": [{"message": {"content": "Hi"}}], "usage": usage})
    report = kyma.submit(kyma.build(order_for(models["glm-4.7-flash"])))
    assert report.cost.amount == Decimal("0.0002")
    assert set(server.seen[-1].json) == {"model", "messages", "max_tokens"}


def test_veo_runs_at_a_length_that_it_takes_and_holds_what_it_costs(team, sandbox):
    generation = team.generate("kyma/veo-3")
    held = books.held()
    team.work()
    assert (generation.status, held) == ("succeeded", sandbox.charged())
