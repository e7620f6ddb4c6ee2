from dataclasses import replace
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.gallery import trash
from generations.lifecycle import actions, same_seed, seeds
from generations.lifecycle.validation import Request
from generations.models import Asset, Job
from providers.contract import Result
from providers.description import ModelDescription, Option

SEEDED = Request("kyma/recraft-v4", "A fox in snow", {"seed": 7})


def model(**seed):
    option = Option(**{"key": "seed", "type": "integer", "label": "Seed", "role": "seed"} | seed)
    return ModelDescription(id="m", name="M", kind="image", options=(option,))


@pytest.mark.any_database
def test_each_job_gets_its_own_seed_and_the_options_stay_as_asked(team):
    made = team.generate("kyma/recraft-v4", options={"n": 3})
    assert made.options == {"n": 3}
    assert len({job.options["seed"] for job in made.jobs.all()}) == 3


@pytest.mark.parametrize(
    ("limits", "asked", "allowed"),
    [
        ({"minimum": 5, "maximum": 7}, {}, {5, 6, 7}),
        ({"minimum": -1, "maximum": 2}, {"seed": -1}, {1, 2}),
        ({"type": "text", "maximum": 2}, {}, {"1", "2"}),
        ({}, {"seed": 0}, {0}),
        ({}, {"extra": {"seed": 4}}, {None}),
        ({"type": "boolean"}, {"seed": True}, {True}),
        ({"role": ""}, {}, {None}),
    ],
)
def test_a_seed_is_picked_within_range_and_only_when_left_open(limits, asked, allowed):
    assert {seeds.with_seed(model(**limits), asked).get("seed") for _ in range(100)} == allowed


@pytest.mark.any_database
def test_the_providers_report_wins(team):
    job = team.generate(SEEDED.model, options=SEEDED.options).jobs.get()
    reports = [None, 9, -1, 2**64]
    assert [seeds.of_result(job, Result(seed=seed)) for seed in reports] == [7, 9, 7, None]


@pytest.mark.any_database
def test_a_kept_seed_repeats_its_picture_and_running_again_does_not(team):
    first = team.finish("kyma/recraft-v4", options={"n": 2})
    output = first.outputs.last()
    again = team.generate(SEEDED.model, options=actions.as_request(first).options)
    same = team.finish(SEEDED.model, options=seeds.repeating(output))
    assert same.outputs.get().blob == output.blob
    assert not again.outputs.filter(blob=output.blob).exists()


@pytest.mark.any_database
def test_pictures_that_share_a_seed_are_repeated_together(team, client):
    made = team.finish("pixazo/flux-pro-1.1-ultra", options={"num_images": 2})
    output = made.outputs.last()
    assert seeds.repeating(output) == {"num_images": 2, "seed": output.seed}
    client.force_login(team.member)
    assert f">{output.seed} (" in (page := client.get(made.get_absolute_url()).text)
    assert "repeats these 2 results only together" in page
    Asset.objects.filter(pk=output.pk).update(seed=3)
    output.refresh_from_db()
    assert seeds.repeating(output) == {"num_images": 1, "seed": 3}


def test_only_an_identical_request_with_a_fixed_seed_is_a_repeat(team):
    made = team.generate(SEEDED.model, options=SEEDED.options)
    picked = team.generate(SEEDED.model)
    assert same_seed.earlier(team.member, SEEDED) == made
    assert same_seed.earlier(team.member, replace(SEEDED, options={"seed": 7, "n": 1})) == made
    by_studio = replace(SEEDED, options=picked.jobs.get().options)
    assert same_seed.earlier(team.member, by_studio) == picked
    for other in [
        {"prompt": "A hare"},
        {"model": "kyma/recraft-v3"},
        {"options": {}},
        {"options": {"seed": 8}},
        {"options": {"seed": 7, "size": "16:9"}},
        {"options": {"seed": "nonsense"}},
    ]:
        assert same_seed.earlier(team.member, replace(SEEDED, **other)) is None


def test_a_repeat_is_known_by_its_files_not_their_ids(team):
    edit = replace(SEEDED, model="kyma/flux-2-pro")
    made = team.generate(edit.model, options=edit.options, inputs={"image": [team.upload()]})
    uploaded_again = replace(edit, inputs={"image": [team.upload().uid]})
    assert same_seed.earlier(team.member, uploaded_again) == made
    assert same_seed.earlier(team.member, edit) is None


def test_hidden_cancelled_and_deleted_work_is_no_repeat(team):
    team.finish(SEEDED.model, options=SEEDED.options, private=True, by=team.add("colleague"))
    trash.put([team.finish(SEEDED.model, options=SEEDED.options)])
    actions.cancel(team.generate(SEEDED.model, options=SEEDED.options))
    assert same_seed.earlier(team.member, SEEDED) is None


@pytest.mark.any_database
@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL scans a table this small")
def test_the_search_for_a_repeat_reads_an_index(team):
    team.connect("kyma")
    with CaptureQueriesContext(connection) as queries:
        same_seed.earlier(team.member, SEEDED)
    with connection.cursor() as cursor:
        plan = cursor.execute(f"EXPLAIN QUERY PLAN {queries[-1]['sql']}").fetchall()
    assert "job_seed" in str(plan)


def test_an_upgrade_gives_earlier_work_the_seeds_that_were_asked(team):
    inputs = {"image": [team.upload()]}
    done = team.finish(SEEDED.model, options=SEEDED.options)
    made = team.generate("kyma/flux-2-pro", options=SEEDED.options, inputs=inputs)
    Job.objects.update(seed_digest="")
    Asset.objects.update(seed=None)
    name = "generations.migrations.0007_earlier_seeds_and_references"
    import_module(name).keep_asked_seeds(apps, None)
    assert done.outputs.get().seed == 7
    assert same_seed.earlier(team.member, actions.as_request(made)) == made
