"""Finding the earlier work that a request with a fixed seed would pay for again."""

from generations import access
from generations.access import Member
from generations.lifecycle import seeds
from generations.lifecycle.validation import Checked, Checker, InvalidRequest, Request
from generations.models import Generation, Job, JobState
from generations.models.job import AT_WORK
from providers.description import Options
from providers.options import with_defaults

# Of the jobs with one model, prompt, seed and set of files, the newest that are compared.
_MOST_COMPARED = 500


def earlier(member: Member, request: Request) -> Generation | None:
    """The newest visible generation that made, or is making, all that this request would."""
    try:
        checked = Checker(member).check(request)
    except InvalidRequest:
        return None
    jobs = checked.model.adapter_class.split(checked.options)
    first, *others = (_with_a_job_like(member, checked, options) for options in jobs)
    found = first.intersection(*others)
    return Generation.objects.filter(pk=max(found)).first() if found else None


def _with_a_job_like(member: Member, checked: Checked, options: Options) -> set[int]:
    model = checked.model.description
    seed = seeds.fixed(model, options)
    if seed is None:
        return set()
    jobs = Job.objects.filter(
        access.in_history(member, "generation__"),
        # The first condition is the index's own, without which it would not be used.
        seed_digest__gt="",
        seed_digest=seeds.digest(checked.model.pk, checked.prompt, seed, checked.inputs),
        sandbox=checked.model.sandbox,
    )
    rows = jobs.order_by("-id").values_list("generation", "state", "options")[:_MOST_COMPARED]
    wanted = with_defaults(model, options)
    return {
        generation
        for generation, state, theirs in rows
        if state in (*AT_WORK, JobState.SUCCEEDED) and with_defaults(model, theirs) == wanted
    }
