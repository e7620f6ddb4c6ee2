"""The unsaved rows of new work: a generation, its inputs, and its jobs with their holds."""

from collections.abc import Mapping, Sequence
from functools import cache

from django.utils import timezone

from generations.access import Member
from generations.lifecycle import seeds, summary
from generations.lifecycle.validation import Checked
from generations.models import Asset, Generation, Input, Job, Policy, Project
from generations.models.job import new_idempotency_key
from generations.models.uid import new_uid
from generations.money import budgets, ledger, quotes
from providers import pricing
from providers.database import bulk
from providers.description import Options
from providers.models import ProviderModel

Holds = list[tuple[Job, ledger.Figure]]


class Patterns:
    """For one member's requests. Those that are alike in all that costs are priced once."""

    def __init__(self, policy: Policy, member: Member) -> None:
        self.policy, self.member = policy, member
        self._known: dict[tuple[object, ...], tuple[Generation, Holds]] = {}
        self._depends_on_prompt = cache(pricing.depends_on_prompt)

    def rows(
        self, item: Checked, project: Project | None, key: str, digest: str
    ) -> tuple[Generation, Holds]:
        pattern, jobs = self._pattern(item, project)
        family, asked_options = item.family, item.request.options
        generation = bulk.like(
            pattern,
            uid=new_uid(),
            prompt=item.prompt,
            typed_prompt=item.origin.typed,
            element_files=item.origin.files,
            asked={"model": family.slug, "options": asked_options} if family else None,
            private=item.request.private,
            request_key=key,
            request_digest=digest if key else "",
        )
        if item.request.parent:
            generation.parent = item.request.parent
        return generation, _own_jobs(generation, jobs, item.inputs, item.model)

    def _pattern(self, item: Checked, project: Project | None) -> tuple[Generation, Holds]:
        model = item.model
        prompt = item.prompt if self._depends_on_prompt(model) else None
        key = model.slug, repr(item.options), item.count, item.files, prompt, project
        if key not in self._known:
            generation = Generation(
                author=self.member,
                model=model,
                provider=model.provider,
                kind=model.kind,
                prompt=item.prompt,
                options=item.options,
                asked_count=item.count if item.count > 1 else None,
                sandbox=model.sandbox,
                project=project,
                token=self.member.token_limits,
            )
            jobs = _unseeded_jobs(self.policy, generation, item.files)
            summary.set_cost(generation, [(f, self.policy.usd(f.money)) for _, f in jobs])
            self._known[key] = generation, jobs
        return self._known[key]


def new_job(generation: Generation, options: Options, model: ProviderModel | None = None) -> Job:
    """`model` is for a copy that another provider makes."""
    job = Job(
        generation=generation,
        author_id=generation.author_id,
        model_id=model.pk if model else generation.model_id,
        provider=model.provider if model else generation.provider,
        sandbox=generation.sandbox,
        options=options,
        due_at=timezone.now(),
    )
    if generation.pk:
        # It replaces a job of a stored generation, and makes the same thing.
        digests = (each.seed_digest for each in generation.jobs.all() if each.options == options)
        job.seed_digest = next(digests, "")
    return job


def jobs_of(
    policy: Policy,
    generation: Generation,
    orders: Sequence[tuple[ProviderModel, Options]],
    inputs: Mapping[str, Sequence[Asset]],
) -> Holds:
    """More jobs for a stored generation, unsaved, each with its hold."""
    holds, files = [], sum(map(len, inputs.values()))
    for model, options in orders:
        figure = budgets.expected(policy, model, options, generation.prompt, files)
        pattern = new_job(generation, options, model)
        holds += _own_jobs(generation, [(pattern, figure)], inputs, model)
    return holds


def inputs_of(generation: Generation) -> dict[str, list[Asset]]:
    inputs: dict[str, list[Asset]] = {}
    for each in generation.inputs.select_related("asset"):
        inputs.setdefault(each.key, []).append(each.asset)
    return inputs


def input_rows(generation: Generation, inputs: Mapping[str, Sequence[Asset]]) -> list[Input]:
    return [
        Input(generation=generation, key=slot, asset=asset)
        for slot, assets in inputs.items()
        for asset in assets
    ]


def _unseeded_jobs(policy: Policy, generation: Generation, files: int) -> Holds:
    priced = quotes.by_job(
        policy, generation.model, generation.options, generation.prompt, generation.count, files
    )
    return [(new_job(generation, options), figure) for options, figure in priced]


def _own_jobs(
    generation: Generation,
    patterns: Holds,
    inputs: Mapping[str, Sequence[Asset]],
    model: ProviderModel,
) -> Holds:
    """Copies, each with its own seed and idempotency key."""
    holds = []
    for pattern, figure in patterns:
        options = seeds.with_seed(model.description, pattern.options)
        seed = seeds.fixed(model.description, options)
        job = bulk.like(
            pattern,
            options=options,
            seed_digest=seeds.digest(model.pk, generation.prompt, seed, inputs),
            idempotency_key=new_idempotency_key(),
        )
        job.generation = generation
        holds.append((job, figure))
    return holds
