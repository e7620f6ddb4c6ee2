"""How many outputs are still to come, and in what shape, so that nothing moves when they land."""

from collections.abc import Sequence
from itertools import groupby

from django.db.models import Prefetch, prefetch_related_objects

from generations.models import Generation, Input, Job
from generations.models.job import AT_WORK
from generations.search.outputs import Entry
from providers.description import shapes
from providers.description.options import output_count

_USUAL_RATIOS = {"image": 1.0, "video": 16 / 9}
_RECENT = 50


def with_places(entries: Sequence[Entry]) -> list[Entry]:
    """These, and one with no output in the place of each that work in progress has yet to save."""
    live = [entry.generation for entry in entries if entry.generation.live]
    if not live:
        return list(entries)
    # No query for those that come from cards, which have their jobs already.
    light = Job.objects.only("generation", "options", "results", "state", "replaced")
    prefetch_related_objects(live, Prefetch("jobs", light))
    found = []
    for generation, theirs in groupby(entries, lambda entry: entry.generation):
        jobs = generation.jobs.all() if generation.live else ()
        # Not in SQL, where it would offer the planner an index of every job at work.
        at_work = [job for job in jobs if job.state in AT_WORK and not job.replaced]
        saved = list(theirs)
        found += _in_order(generation, saved, at_work) if at_work else saved
    return found


def ratios(generations: Sequence[Generation]) -> dict[int, float]:
    """Width over height: as asked for, else as the picture that it starts from, else as before."""
    visual = [generation for generation in generations if generation.kind in _USUAL_RATIOS]
    if not visual:
        return {}
    asked = {
        generation.pk: shape.ratio
        for generation in visual
        if (shape := shapes.shape_of(generation.model.description, generation.options))
    }
    pictures = Input.objects.filter(
        generation__in=[generation.pk for generation in visual if generation.pk not in asked],
        asset__blob__height__gt=0,
    )
    # Last to first, so that the first one stands.
    sizes = pictures.reverse().values_list(
        "generation", "asset__blob__width", "asset__blob__height"
    )
    inherited = {pk: width / height for pk, width, height in sizes if width and height}
    usual = {generation.pk: _USUAL_RATIOS[generation.kind] for generation in visual}
    known = inherited | asked
    return usual | _as_before([g for g in visual if g.live and g.pk not in known]) | known


def _as_before(generations: Sequence[Generation]) -> dict[int, float]:
    """The shape that each one's model last chose for its author, given no shape and no picture."""
    found: dict[int, float] = {}
    for model in {generation.model for generation in generations}:
        # The limit comes first, so that a model which never chooses costs no more.
        recent = Generation.objects.filter(model=model).order_by("-pk").values("pk")[:_RECENT]
        made = Generation.objects.filter(pk__in=recent, inputs=None, cover__blob__height__gt=0)
        rows = made.order_by("pk").values_list(
            "author", "options", "cover__blob__width", "cover__blob__height"
        )
        chosen = {
            author: width / height
            for author, options, width, height in rows
            if width and height and not shapes.shape_of(model.description, options)
        }
        its = (each for each in generations if each.model == model and each.author_id in chosen)
        found |= {each.pk: chosen[each.author_id] for each in its}
    return found


def _in_order(generation: Generation, entries: list[Entry], jobs: list[Job]) -> list[Entry]:
    saved = {(e.output.job_id or 0, e.output.position): e.output for e in entries if e.output}
    places = {
        (job.pk, position)
        for job in jobs
        for position in range(
            len(job.results) or output_count(generation.model.description, job.options)
        )
    }
    ordered = enumerate(sorted(places | saved.keys()), 1)
    return [Entry(generation, saved.get(place), number) for number, place in ordered]
