"""fal and Replicate, from a member's request to the books."""

import base64
import io
from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db.models import F
from PIL import Image

from generations.lifecycle import actions, creation
from generations.lifecycle.validation import Request
from generations.models import Basis, Call, Job
from providers import catalogue, pricing
from providers.catalogue import adding
from providers.models import Credential, Price, ProviderModel
from tests.support import books

FAL, REPLICATE = "fal/fal-ai/flux/dev", "replicate/black-forest-labs/flux-dev"
UNSEEDED = ["fal/openai/gpt-image-2", "replicate/recraft-ai/recraft-v3"]
both = pytest.mark.parametrize("model", [FAL, REPLICATE])


def png(colour, right_half=None):
    picture = Image.new("RGB", (64, 48), colour)
    picture.paste(right_half or colour, (32, 0, 64, 48))
    picture.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def assert_paid_once(generation, sandbox):
    (job,) = sandbox.jobs()
    assert generation.status == "succeeded", generation.error_message
    assert [output.blob_id for output in generation.outputs.all()] == job.sha256
    assert generation.cost_amount == job.charged
    books.assert_totals_agree()


@both
def test_a_lost_reply_is_adopted_and_not_sent_again(team, sandbox, model):
    sandbox.script("submit", "drop", after=True)
    sandbox.script("generations", "500")
    assert_paid_once(team.finish(model), sandbox)
    assert len(sandbox.requests("submit")) == 1


@pytest.mark.parametrize("model", [FAL, REPLICATE, *UNSEEDED])
def test_equal_lost_requests_are_told_apart_only_by_their_seeds(team, sandbox, model):
    sandbox.configure(largest_page=1)
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "drop")
    arrived, lost = team.generate(model), team.generate(model)
    team.work()
    expected = "unconfirmed" if model in UNSEEDED else "succeeded"
    assert (arrived.status, lost.status) == (expected, "unconfirmed")
    assert (len(sandbox.jobs(hashes=False)), len(sandbox.requests("submit"))) == (1, 2)


@pytest.mark.parametrize("model", UNSEEDED)
def test_another_generations_job_is_not_adopted_and_its_prompt_is_not_shown(team, sandbox, model):
    team.finish(model, "A secret plan", private=True)
    first = team.finish(model)
    sandbox.script("submit", "drop")
    second = team.finish(model)
    assert (first.status, second.status) == ("succeeded", "unconfirmed")
    assert not Call.objects.filter(generation=second, reply__contains="secret plan").exists()


@both
def test_an_empty_listing_keeps_the_hold_and_a_job_that_turns_up_is_adopted(team, sandbox, model):
    sandbox.configure(listing_lag_seconds=600)
    sandbox.script("submit", "drop", after=True)
    generation = team.finish(model)
    assert (generation.status, generation.cost_amount) == ("unconfirmed", Decimal("0.025"))
    sandbox.configure(listing_lag_seconds=0)
    team.step(4)
    assert_paid_once(generation, sandbox)


def test_looking_ends_when_the_listing_could_no_longer_show_it(team, sandbox):
    sandbox.script("submit", "503")
    team.finish(REPLICATE)
    assert Job.objects.get().due_at
    Job.objects.update(first_sent_at=F("first_sent_at") - timedelta(minutes=61))
    team.step()
    assert Job.objects.values_list("state", "due_at").get() == ("unconfirmed", None)


@pytest.mark.parametrize(
    "model",
    [
        "fal/fal-ai/flux-pro/v1/fill",
        "replicate/black-forest-labs/flux-fill-pro",
        "replicate/ideogram-ai/ideogram-v2-turbo",
    ],
)
def test_the_white_of_a_mask_is_what_changes(team, sandbox, model):
    team.connect(model.partition("/")[0])
    picture = ProviderModel.objects.get(slug=model).description.inputs[0].key
    inputs = {picture: [team.upload(png("red"))], "mask": [team.upload(png("black", "white"))]}
    assert team.finish(model, inputs=inputs).status == "succeeded"
    result = Image.open(io.BytesIO(sandbox.result(sandbox.jobs()[0].id))).convert("RGB")
    left, right = (result.getpixel((result.width * n // 4, result.height // 2)) for n in (1, 3))
    assert left == pytest.approx((255, 0, 0), abs=12) != right
    assert not any(request.key_leaked for request in sandbox.requests())


@pytest.mark.parametrize(
    ("model", "fault", "basis"),
    [
        (FAL, "blocked", Basis.POSSIBLE),
        (FAL, "filtered", Basis.ESTIMATE),
        (REPLICATE, "blocked", Basis.PROVIDER),
        (REPLICATE, "filtered", Basis.PROVIDER),
    ],
)
def test_moderation_fails_the_job_and_spares_the_key(team, sandbox, model, fault, basis):
    sandbox.script("submit", fault)
    generation = team.finish(model)
    assert (generation.error_code, generation.cost_basis) == ("moderated", basis)
    assert not generation.outputs.exists()
    assert Credential.objects.get().health == "ok"
    team.step()
    assert (generation.cost_amount, generation.cost_basis) == (sandbox.charged(), Basis.PROVIDER)


@both
def test_no_money_fails_at_once(team, sandbox, model):
    sandbox.configure(balance=0)
    generation = team.generate(model)
    team.step()
    assert (generation.status, generation.cost_amount) == ("failed", 0)
    assert Credential.objects.get().health == Credential.Health.EMPTY


@pytest.mark.parametrize("may_see_bills", [True, False])
def test_fals_bill_replaces_the_estimate_where_the_key_may_read_it(team, sandbox, may_see_bills):
    sandbox.configure(discount_percent=20, billing_access=may_see_bills)
    generation = team.finish(FAL, options={"image_size": "2048x1024"})
    assert (generation.cost_amount, generation.cost_basis) == (Decimal("0.05"), Basis.ESTIMATE)
    team.step(3)
    assert generation.cost_amount == Decimal("0.04" if may_see_bills else "0.05")
    assert (len(sandbox.requests("billing")), Credential.objects.get().health) == (1, "ok")


def test_quotes_follow_size_and_length_and_are_unknown_where_units_are(team):
    team.connect("fal", "replicate")

    def quote(slug, **options):
        price = pricing.quote(ProviderModel.objects.get(slug=slug), options, "x" * 500)
        return price and price.figure

    assert quote("fal/fal-ai/veo3.1", duration="4s") == "1.60"
    assert quote("fal/fal-ai/veo3.1", duration="4s", generate_audio=False) == "0.80"
    assert quote("fal/fal-ai/nano-banana-2", resolution="4K", num_images=2) == "0.32"
    assert quote("fal/fal-ai/elevenlabs/tts/eleven-v3") == "0.05"
    assert quote("fal/fal-ai/flux-2-pro") == "0.03"
    kling = "fal/fal-ai/kling-video/v3/pro/image-to-video"
    assert (quote(kling, generate_audio=False), quote(kling)) == ("0.56", "0.84")
    assert quote("fal/bytedance/seedance-2.0/text-to-video") == "4.536"
    assert quote("fal/fal-ai/esrgan") is None
    defaults = ProviderModel.objects.filter(provider="replicate")
    assert [model.slug for model in defaults if not quote(model.slug)] == []


def test_prices_that_follow_the_options_are_what_is_charged(team, sandbox):
    team.connect("fal", "replicate")
    for model, options in {
        "fal/fal-ai/ideogram/v3": {},
        "fal/fal-ai/nano-banana-pro": {"resolution": "2K"},
        "fal/fal-ai/veo3.1/fast": {"duration": "4s", "generate_audio": False},
        "fal/kling/v4/text-to-video": {"duration": 3},
        "fal/bytedance/seedance-2.0/text-to-video": {"duration": "4"},
        "replicate/google/nano-banana-2": {"resolution": "4K"},
        "replicate/google/veo-3.1-fast": {"duration": 4, "generate_audio": False},
        "replicate/kwaivgi/kling-v4.0": {"duration": 3, "resolution": "720p"},
        "replicate/minimax/speech-02-turbo": {},
    }.items():
        generation = team.finish(model, options=options)
        quoted = pricing.quote(generation.model, options, generation.prompt).amount
        assert quoted == generation.cost_amount == sandbox.jobs(hashes=False)[-1].charged, model


def test_a_former_default_stays_with_a_warning_where_a_key_had_it(team):
    credential = team.connect("replicate")
    assert not ProviderModel.objects.filter(slug__contains="kling-v2.1").exists()
    former, _ = adding.add("replicate/kwaivgi/kling-v2.1")
    ProviderModel.objects.update(added=False)
    import_module("providers.migrations.0007_keep_former_defaults").keep(apps, None)
    catalogue.refresh(credential)
    former = ProviderModel.objects.get(pk=former.pk)
    assert (former.retired, former.description.shutdown_date) == (False, date(2026, 9, 15))


def test_a_video_family_goes_to_its_cheapest_provider_in_that_providers_words(team, sandbox):
    team.connect("fal", "replicate")
    Price.objects.create(
        model=ProviderModel.objects.get(slug="fal/fal-ai/veo3.1/fast"), amount=9, currency="USD"
    )
    options = {"duration": "4s", "generate_audio": False}
    generation = creation.create(team.member, Request("any/veo-3.1-fast", "A fox", options=options))
    team.work()
    generation.refresh_from_db()
    assert (generation.status, generation.cost_amount) == ("succeeded", Decimal("0.40"))
    assert sandbox.jobs("replicate", hashes=False)[0].parameters["input"]["duration"] == 4


def test_replicates_cost_is_its_compute_time_unless_an_admin_set_a_price(team, sandbox):
    model = "replicate/stability-ai/sdxl"
    generation = team.finish(model)
    assert (generation.cost_amount, generation.cost_basis) == (
        round(sandbox.charged(), 8),
        Basis.ESTIMATE,
    )
    Price.objects.create(model=generation.model, amount=Decimal("0.5"), currency="USD")
    assert team.finish(model).cost_amount == Decimal("0.5")


def test_a_result_that_replicate_deleted_ends_as_paid_for(team, sandbox):
    generation = team.generate(REPLICATE)
    team.step()
    sandbox.expire_links()
    team.work()
    assert (generation.error_code, generation.cost_amount) == ("result_expired", sandbox.charged())
    assert not Job.objects.get().possibly_charged


def test_cancelling_at_fal_is_free_in_the_queue_and_too_late_once_running(team, sandbox):
    sandbox.configure(job_seconds=600, concurrency=1)
    running, queued = team.generate(FAL), team.generate(FAL)
    team.step()
    sandbox.script("cancel", "not_ready")
    actions.cancel(running)
    actions.cancel(queued)
    team.step()
    assert (running.status, queued.status) == ("running", "cancelled")
    sandbox.finish()
    team.step(4)
    assert (running.status, queued.cost_amount) == ("succeeded", 0)
    assert running.cost_amount == sandbox.charged()


def test_a_cancelled_prediction_may_be_charged(team, sandbox):
    sandbox.configure(job_seconds=600)
    generation = team.generate(REPLICATE)
    team.step()
    actions.cancel(generation)
    team.step(2)
    assert (generation.status, generation.cost_basis) == ("cancelled", Basis.POSSIBLE)
    assert sandbox.jobs(hashes=False)[0].state == "cancelled"


@pytest.mark.parametrize("model", ["fal/fal-ai/flux-lora", f"{REPLICATE}-lora"])
def test_a_trained_lora_reaches_a_model_that_takes_one(team, sandbox, model):
    pictures = [team.upload(png(colour)) for colour in ("red", "blue")]
    trained = team.finish("fal/fal-ai/flux-lora-fast-training", "", inputs={"image": pictures})
    generation = team.finish(model, inputs={"lora": [trained.cover]}, options={"lora_scale": 0.8})
    job = sandbox.jobs(hashes=False)[-1]
    assert (generation.status, job.inputs, job.ignored) == (
        "succeeded",
        [trained.cover.blob_id],
        [],
    )


def test_a_model_that_would_answer_inline_is_told_not_to(team, sandbox):
    team.connect("fal")
    adding.add("fal/pixelcut/background-removal")
    inputs = {"image_url": [team.upload()]}
    generation = team.finish("fal/pixelcut/background-removal", "", inputs=inputs)
    assert_paid_once(generation, sandbox)
    assert generation.outputs.get().source_url.startswith(sandbox.url)


@both
def test_a_result_inside_the_reply_is_saved_with_its_text(team, sandbox, model):
    # Larger than an ordinary reply may be.
    picture = png("red") + bytes(7_000_000 if model == FAL else 0)
    link = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
    if model == FAL:
        sandbox.script("result", "reply", body={"image": {"url": link}, "caption": "Red"})
    else:
        output = {"image": link, "caption": "Red"}
        sandbox.script("poll", "reply", body={"status": "succeeded", "output": output})
    generation = team.finish(model)
    file, text = generation.outputs.order_by("position")
    assert (generation.cover, file.blob.size, file.source_url) == (file, len(picture), "")
    assert (text.blob.kind, generation.cost_amount) == ("text", Decimal("0.025"))
    assert "base64" not in str(Job.objects.get().results)


def test_an_upload_that_may_have_expired_while_the_job_waited_is_sent_again(team, sandbox):
    sandbox.script("submit", "429")
    generation = team.generate(REPLICATE, inputs={"image": [team.upload()]})
    team.step()
    sandbox.expire_uploads()
    books.age("created_at", hours=24)
    team.work()
    assert_paid_once(generation, sandbox)
