"""OpenAI's prices and dates, and the servers that copy it."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from providers import credentials, pricing
from providers.adapters.openai import catalogue
from providers.contract import Submission
from providers.errors import Refused
from providers.models import Credential, Price, ProviderModel
from tests.support.adapters import adapter_at, models_of, order_for

FLARE = "openai/gpt-image-2.5-flare"
PICTURE = {"data": [{"b64_json": "AAAA"}]}


@pytest.mark.parametrize(
    ("model", "options", "usd"),
    [
        ("gpt-image-2", {"quality": "medium", "size": "1024x1024"}, "0.053"),
        ("gpt-image-2", {"quality": "high", "size": "1024x1536"}, "0.165"),
        ("gpt-image-2", {"quality": "high"}, "0.211"),
        ("gpt-image-2.5-flare", {"quality": "max", "size": "3840x2160"}, "0.400"),
    ],
)
def test_a_picture_is_quoted_by_its_tokens(model, options, usd):
    described = catalogue.describe(model)
    prompt = Decimal("0.00125")
    assert round(pricing.listed(described, options, "A fox").amount - prompt, 3) == Decimal(usd)


def test_the_quote_is_close_to_the_bill(team, sandbox):
    options = {"quality": "high", "size": "2560x1440"}
    team.connect("openai")
    quote = pricing.quote(ProviderModel.objects.get(slug=FLARE), options, "A fox")
    team.finish(FLARE, options=options)
    assert 0 <= quote.amount - sandbox.charged() < Decimal("0.002")


def test_an_admins_price_by_the_megapixel_holds_where_the_model_picks_the_size(team):
    team.connect("openai")
    model = ProviderModel.objects.get(slug=FLARE)
    Price.objects.create(model=model, amount=Decimal("0.02"), unit="megapixel")
    assert str(pricing.quote(model, {})) == "$0.02"


def test_a_cache_write_costs_more_than_other_input(server):
    details = {"cache_write_tokens": 1000}
    usage = {"prompt_tokens": 1000, "completion_tokens": 0, "prompt_tokens_details": details}
    server.reply({"choices": [{"message": {"content": "Hi"}}], "usage": usage})
    sent = Submission("gpt-6.1-terra", '{"messages": []}', "")
    assert adapter_at("openai", server.url).submit(sent).cost.amount == Decimal("0.00125")


def test_a_model_carries_its_shutdown_date_and_goes_after_it(server):
    dates = {"gpt-image-2": "2099-02-10", "gpt-6-luna": None, "gpt-6.1-terra": "2020-01-01"}
    server.reply({"data": [{"id": name, "shutdown_date": day} for name, day in dates.items()]})
    models = models_of(adapter_at("openai", server.url))
    ends = {name: model.shutdown_date for name, model in models.items()}
    assert ends == {"gpt-image-2": date(2099, 2, 10), "gpt-6-luna": None}


def test_a_copys_unknown_ids_are_not_taken_for_picture_models(server):
    ids = ["o3", "sora-2", "gpt-4o-realtime", "house-style", "DreamShaper_8", "sd-3.5-large"]
    listing = {"data": [{"id": each} for each in ids]}
    copy = adapter_at("openai", server.url, server="generic")
    server.reply(listing)
    kinds = {name: model.kind for name, model in models_of(copy).items()}
    assert kinds == {"o3": "text", "DreamShaper_8": "image", "sd-3.5-large": "image"}
    # An admin who adds one by name knows what it is.
    assert copy.describe("house-style").kind == "image"
    with pytest.raises(Refused):
        copy.describe("sora-2")
    server.reply(listing)
    assert "house-style" in models_of(adapter_at("openai", server.url, server="vllm"))


def test_copies_from_stable_diffusion_cpp_differ(team, sandbox):
    sandbox.configure("openai", server="sdcpp")
    credential = Credential(provider="openai", name="Local", base_url=sandbox.base_url("openai"))
    credentials.configure(credential, sandbox.key, {})
    credentials.save(credential, credentials.verify(credential))
    made = team.finish("openai/sd-cpp-local", "A fox", count=3, options={"seed": 7})
    assert sorted(output.seed for output in made.outputs.all()) == [7, 8, 9]
    assert len({output.blob_id for output in made.outputs.all()}) == 3
    assert {job.prompt for job in sandbox.jobs()} == {"A fox"}


def test_a_seed_joins_the_arguments_that_a_prompt_has_already():
    copy = adapter_at("openai", "http://localhost", server="sdcpp")
    order = order_for(copy.describe("sd-cpp-local"), {"seed": 7})
    typed = 'A fox <sd_cpp_extra_args>{"steps": 4}</sd_cpp_extra_args>'
    body = json.loads(copy.build(replace(order, prompt=typed)).body)
    assert body == {"prompt": typed.replace('{"steps"', '{"seed": 7, "steps"')}


def test_an_azure_deployment_has_its_models_options_and_price(server):
    azure = adapter_at(
        "openai", f"{server.url}/openai", models="art=gpt-image-2", text_models="words=gpt-6-luna"
    )
    models = models_of(azure)
    assert pricing.listed(models["art"], {}) == pricing.listed(
        catalogue.describe("gpt-image-2"), {}
    )
    usage = {"input_tokens_details": {"text_tokens": 10}, "output_tokens": 200}
    server.reply(PICTURE | {"usage": usage})
    report = azure.submit(azure.build(order_for(models["art"], {"quality": "low"})))
    assert server.seen[0].line == "POST /openai/v1/images/generations"
    assert (server.seen[0].json["model"], report.cost.amount) == ("art", Decimal("0.00605"))
    assert json.loads(azure.build(order_for(models["words"])).body)["reasoning_effort"] == "none"
    with pytest.raises(Refused, match="gpt-imag"):
        models_of(adapter_at("openai", server.url, models="art=gpt-imag"))


@pytest.mark.parametrize("status", [200, 400])
def test_azures_filter_may_have_come_after_the_charge(server, status):
    server.reply({"error": {"code": "contentFilter", "message": "It was filtered."}}, status)
    report = adapter_at("openai", server.url).submit(Submission("art", "{}", ""))
    assert (report.error_code, report.refunded) == ("moderated", False)


@pytest.mark.parametrize("host", ["api.together.ai", "api.together.xyz"])
def test_together_is_known_by_its_host(host):
    model = adapter_at("openai", f"https://{host}").describe("black-forest-labs/FLUX.1-dev")
    assert model.option_for("width")
