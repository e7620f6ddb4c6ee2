"""Finding the earlier work that a request with a fixed seed would pay for again."""

from collections import defaultdict
from collections.abc import Sequence

from generations import access
from generations.access import Member
from generations.lifecycle import seeds
from generations.lifecycle.validation import Checked, Checker, InvalidRequest, Request
from generations.models import Generation, Job, JobState
from generations.models.job import AT_WORK
from providers.description import Options
from providers.description.options import with_defaults
from providers.routing import copies

# Of the jobs with one model, prompt, seed and set of files, the newest that are compared.
_MOST_COMPARED = 500
_DIGESTS_PER_QUERY = 400

_Jobs = list[tuple[int, Options]]  # each one's generation and options


def earlier(member: Member, request: Request) -> Generation | None:
    """The newest visible generation that made, or is making, all that this request would."""
    try:
        checked = Checker(member).check(request)
    except InvalidRequest:
        return None
    return earlier_of_each(member, [checked])[0]


def earlier_of_each(member: Member, requests: Sequence[Checked]) -> list[Generation | None]:
    """As `earlier`, with one query for some hundreds of requests."""
    wanted = [_seeded_jobs(each) for each in requests]
    made = _jobs_with(member, list({digest for jobs in wanted for digest, _ in jobs}))
    newest: list[int | None] = []
    for checked, jobs in zip(requests, wanted, strict=True):
        if not jobs:
            newest.append(None)
            continue
        first, *others = (
            _alike(checked, options, made[digest, checked.model.sandbox])
            for digest, options in jobs
        )
        newest.append(max(first.intersection(*others), default=None))
    found = Generation.objects.in_bulk({pk for pk in newest if pk})
    return [found.get(pk) if pk else None for pk in newest]


def _seeded_jobs(checked: Checked) -> list[tuple[str, Options]]:
    """Each job's digest and options. With no fixed seed there is nothing to repeat."""
    if seeds.fixed(checked.model.description, checked.options) is None:
        return []
    jobs = copies.split(checked.model, checked.options, checked.count)
    return [(_digest(checked, job), job) for job in jobs]


def _digest(checked: Checked, options: Options) -> str:
    seed = seeds.fixed(checked.model.description, options)
    return seeds.digest(checked.model.pk, checked.prompt, seed, checked.inputs)


def _jobs_with(member: Member, digests: list[str]) -> defaultdict[tuple[str, bool], _Jobs]:
    """Those that have a result or may bring one, by their digest and whether in the sandbox."""
    made: defaultdict[tuple[str, bool], _Jobs] = defaultdict(list)
    for start in range(0, len(digests), _DIGESTS_PER_QUERY):
        jobs = Job.objects.filter(
            access.in_history(member, "generation__"),
            # The first condition is the index's own, without which it would not be used.
            seed_digest__gt="",
            seed_digest__in=digests[start : start + _DIGESTS_PER_QUERY],
        )
        rows = jobs.values_list("seed_digest", "sandbox", "state", "generation", "options")
        for digest, sandbox, state, generation, options in rows.order_by("-id").iterator():
            alike = made[digest, sandbox]
            if state in (*AT_WORK, JobState.SUCCEEDED) and len(alike) < _MOST_COMPARED:
                alike.append((generation, options))
    return made


def _alike(checked: Checked, options: Options, jobs: _Jobs) -> set[int]:
    model = checked.model.description
    wanted = with_defaults(model, options)
    return {generation for generation, theirs in jobs if with_defaults(model, theirs) == wanted}
