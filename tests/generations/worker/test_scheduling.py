from datetime import timedelta

import pytest
from django.db.models import F

from generations.models import Job
from generations.worker import scheduling
from providers.models import Credential, ProviderModel
from tests.support import books

pytestmark = pytest.mark.postgres

IMAGINER = "imaginer/gpt-image-2"


def many(team, count, model=IMAGINER, **kwargs):
    return [team.generate(model, f"Number {number}", **kwargs) for number in range(count)]


def test_submits_without_an_idempotency_key_are_capped_across_workers(team):
    many(team, 12)
    assert len(team.claim()) == scheduling.SUBMITS_WITHOUT_KEY
    assert team.claim() == []


def test_an_admin_may_allow_more_calls_only_where_the_call_is_the_job(team):
    team.connect("openai", "imaginer", concurrent_jobs=11)
    many(team, 12)
    many(team, 12, "openai/gpt-image-2")
    providers = [claim.job.provider for claim in team.claim()]
    assert (providers.count("imaginer"), providers.count("openai")) == (8, 11)


def test_a_rate_limit_is_learned_from_the_headers_and_kept(team, sandbox):
    sandbox.configure(rate_limit=5)
    team.finish(IMAGINER)
    many(team, 9)
    team.step(4)
    assert [request.status for request in sandbox.requests("submit")] == [202] * 5
    books.age("sent_at", seconds=61)
    assert len(team.claim()) == 5


def test_a_concurrency_limit_is_learned_from_a_refusal(team, sandbox):
    sandbox.configure(concurrency=2, job_seconds=3600)
    generations = many(team, 5, "pluragen/20")
    team.step()
    sent = len(sandbox.requests("submit"))
    team.step(3)
    assert (Credential.objects.get().learned_jobs, len(sandbox.requests("submit"))) == (2, sent)
    sandbox.configure(job_seconds=0)
    sandbox.finish()
    team.work()
    assert {generation.status for generation in generations} == {"succeeded"}


def test_no_full_burst_follows_a_429(team, sandbox):
    sandbox.script("submit", "429")
    team.generate("kyma/recraft-v4")
    team.step()
    many(team, 9, "kyma/recraft-v4")
    assert len(team.claim()) == 2


def test_a_throttled_provider_does_not_slow_another(team, sandbox):
    sandbox.script("submit", "429", provider="imaginer", headers={"Retry-After": "600"})
    team.generate(IMAGINER)
    team.step()
    waiting, other = team.generate(IMAGINER), team.generate("pluragen/20")
    team.step(hurry=False)
    assert (waiting.status, other.status == "queued") == ("queued", False)


def test_a_single_prompt_does_not_wait_behind_a_colleagues_batch(team, sandbox):
    team.connect("imaginer", concurrent_jobs=1)
    many(team, 10)
    team.step(5)
    sent = len(sandbox.jobs())
    team.generate(IMAGINER, "Urgent", by=team.add("colleague"))
    team.work()
    assert [job.prompt for job in sandbox.jobs()].index("Urgent") <= sent + 1


def test_work_goes_to_the_highest_priority_that_has_room(team, sandbox):
    spare = sandbox.another()
    team.connect("imaginer", account=spare)
    team.connect("imaginer", priority=5, concurrent_jobs=2)
    many(team, 3)
    team.work()
    assert (len(sandbox.jobs()), len(spare.jobs())) == (2, 1)


def test_work_goes_only_to_a_credential_that_lists_the_model(team, sandbox):
    spare = sandbox.another()
    sandbox.configure("imaginer", hide_models=["gpt-image-2"])
    team.connect("imaginer", priority=5)
    team.connect("imaginer", account=spare)
    team.finish(IMAGINER)
    assert (len(sandbox.jobs()), len(spare.jobs())) == (0, 1)


def test_a_generation_stays_with_the_credential_that_took_it(team, sandbox):
    spare = sandbox.another()
    first = team.connect("kyma", priority=5, concurrent_jobs=1)
    team.connect("kyma", account=spare)
    generation = team.finish("kyma/recraft-v4", options={"n": 3})
    assert {job.credential for job in generation.jobs.all()} == {first}
    assert (generation.output_count, spare.requests("submit")) == (3, [])


def test_a_disabled_credential_finishes_what_it_took(team):
    generation = team.generate(IMAGINER)
    team.step()
    Credential.objects.update(enabled=False)
    team.work()
    assert generation.status == "succeeded"


def test_a_rejected_key_is_flagged_and_another_credential_steps_in(team, sandbox):
    bad = team.connect("imaginer", priority=5)
    team.connect("imaginer", account=sandbox.another())
    sandbox.configure(revoked=True)
    assert [team.finish(IMAGINER).status for _ in range(3)] == ["succeeded"] * 3
    bad.refresh_from_db()
    assert (bad.health, len(sandbox.requests("submit"))) == ("rejected", 1)


def test_an_empty_balance_is_not_hammered_and_is_tried_again_later(team, sandbox):
    sandbox.configure("imaginer", balance=0)
    team.finish(IMAGINER)
    generations = many(team, 10)
    team.work()
    assert {(g.status, g.error_code) for g in generations} == {("failed", "no_balance")}
    assert (len(sandbox.requests("submit")), books.held()) == (1, 0)

    sandbox.configure("imaginer", balance=100_000)
    Credential.objects.update(refused_at=F("refused_at") - timedelta(seconds=61))
    assert team.finish(IMAGINER).status == "succeeded"
    assert Credential.objects.get().health == "ok"


def test_waiting_work_ends_free_when_its_model_is_switched_off(team):
    generation = team.generate()
    ProviderModel.objects.update(enabled=False)
    team.work()
    assert (generation.error_code, books.held()) == ("no_credential", 0)


def test_work_never_moves_between_the_sandbox_and_a_real_provider(team, sandbox):
    real = sandbox.another()
    team.connect("pluragen", sandbox=True, priority=9)
    before = team.generate()
    credential = team.connect("pluragen", account=real)
    after = team.finish()
    assert (before.sandbox, after.sandbox) == (True, False)
    assert (len(sandbox.jobs()), len(real.jobs())) == (1, 1)

    stranded = team.generate()
    Credential.objects.filter(pk=credential.pk).update(enabled=False)
    team.work()
    assert (stranded.status, Job.objects.get(generation=stranded).attempts) == ("failed", 0)


def test_a_402_shuts_out_only_work_at_or_above_its_price(team, sandbox):
    sandbox.configure("kyma", balance=0.2)
    refused = team.finish("kyma/recraft-v4-pro")
    assert (refused.error_code, Credential.objects.get().health) == (
        "insufficient_balance",
        "empty",
    )
    dearer, cheaper = team.generate("kyma/recraft-v4-vector-pro"), team.generate("kyma/recraft-v4")
    team.step(hurry=False)
    assert (dearer.error_code, cheaper.status) == ("no_balance", "running")
    assert [request.status for request in sandbox.requests("submit")] == [402, 202]


def test_a_402_at_an_unknown_price_shuts_out_only_the_same_request(team, sandbox):
    sandbox.script("submit", "reply", status=402, body={"error": "Insufficient Balance"})
    team.finish("pixazo/flux-pro", options={"num_images": 4})
    same, fewer = (team.generate("pixazo/flux-pro", options={"num_images": n}) for n in (4, 1))
    team.work()
    assert (same.error_code, fewer.status) == ("no_balance", "succeeded")


def test_dear_work_moves_to_a_credential_that_can_pay_and_cheap_work_stays(team, sandbox):
    spare = sandbox.another()
    sandbox.configure("kyma", balance=0.2)
    team.connect("kyma", priority=5)
    team.connect("kyma", account=spare)
    for model in ("recraft-v4-pro", "recraft-v4-pro", "recraft-v4"):
        assert team.finish(f"kyma/{model}").status == "succeeded"
    assert (len(sandbox.requests("submit")), len(sandbox.jobs()), len(spare.jobs())) == (2, 1, 2)


def test_a_403_for_one_model_does_not_shut_the_credential(team, sandbox):
    sandbox.script("submit", "reply", status=403, body={"error": "Forbidden"})
    assert team.finish("pixazo/flux-pro").error_code == "forbidden"
    assert team.finish("pixazo/flux-dev").status == "succeeded"
