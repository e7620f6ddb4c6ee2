"""Turning a job's real charge into its model's price. `providers.pricing.charges` keeps them."""

from generations.models import Job
from providers import pricing
from providers.description.options import output_count
from providers.models import ProviderModel
from providers.money import Money
from providers.pricing import charges


def note_charge(job: Job, cost: Money, *, final: bool = True) -> None:
    """Call it with the money settings locked, so that two jobs never lose each other's price.

    A cost that is not `final` was worked out from what the job used, such as its compute time.
    """
    model, generation = job.model, job.generation
    description = model.description
    if job.sandbox != model.sandbox or len(job.results) < output_count(description, job.options):
        return
    listed = pricing.listed(description, job.options, generation.prompt)
    files = generation.inputs.count() if description.inputs else 0
    varies = pricing.varies(model, job.options, files)
    # A figure worked out from a firm list price would hide a discount that a bill has shown.
    if listed and not (final or varies):
        return
    charged = charges.with_charge(
        model, job.options, listed, cost, files=files, final=final, varies=varies
    )
    if charged is not None:
        ProviderModel.objects.filter(pk=model.pk).update(charged=charged)
