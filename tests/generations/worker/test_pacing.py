import random
import statistics
from datetime import timedelta
from itertools import pairwise

import pytest
from django.utils import timezone

from generations.models import Generation
from generations.worker import pacing


def follow(job, durations, seconds):
    """The ages at which a job that takes so long is polled."""
    kind, ages = durations.kind_of(job), [0]
    while ages[-1] < seconds:
        job.watched_from = timezone.now() - timedelta(seconds=ages[-1])
        ages.append(pacing.next_poll(job, ages[-1], durations.usual(kind)))
    durations.note(kind, *ages[-2:])
    return ages[1:]


@pytest.mark.parametrize("seed", range(3))
def test_a_known_model_is_polled_seldom_and_found_soon(team, seed):
    job, durations, chance = team.generate().jobs.get(), pacing.Durations(), random.Random(seed)
    taken = [chance.uniform(18, 22) for _ in range(35)]
    polls = [follow(job, durations, seconds) for seconds in taken]
    assert polls[0][:3] == [2, 4, 6]
    assert statistics.mean(map(len, polls[5:])) <= 6
    assert max(ages[0] for ages in polls) <= 5
    late = [ages[-1] - seconds for ages, seconds in zip(polls[5:], taken[5:], strict=True)]
    assert statistics.median(late) < 0.7


@pytest.mark.parametrize(
    ("model", "least"), [("pixazo/flux-2-pro", 5), ("kyma/recraft-v4", 1), ("pluragen/20", 1)]
)
def test_no_provider_is_polled_faster_than_it_allows(team, model, least):
    job, durations, chance = team.generate(model).jobs.get(), pacing.Durations(), random.Random(1)
    for usual in (0.2, 3, 12, 40, 200):
        for _ in range(25):
            ages = [0, *follow(job, durations, usual * chance.uniform(0.9, 1.1))]
            assert min(after - before for before, after in pairwise(ages)) >= least - 1e-9


def test_a_model_that_has_become_quicker_is_soon_learned_anew(team):
    job, durations = team.generate().jobs.get(), pacing.Durations()
    for seconds in [60] * 20 + [8] * 12:
        ages = follow(job, durations, seconds)
    assert ages[-1] <= 10


def test_earlier_work_is_recalled_for_the_options_that_it_had(team):
    now, model = timezone.now(), "imaginer/gpt-image-2"
    for _ in range(3):
        team.generate(model, options={"quality": "medium", "ratio": "1:1"})
    Generation.objects.update(
        status="succeeded", started_at=now - timedelta(seconds=40), finished_at=now
    )
    durations = pacing.Durations()

    def usual(**options):
        return durations.usual(durations.kind_of(team.generate(model, options=options).jobs.get()))

    assert usual(quality="medium", ratio="16:9") == (39.5, 39.5)
    assert usual(quality="low", ratio="1:1") is None
