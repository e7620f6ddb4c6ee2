"""Turning a job's real charge into its model's price. `providers.charges` keeps them."""

from generations.models import Job
from providers import charges, pricing
from providers.models import ProviderModel
from providers.money import Money
from providers.options import output_count


def note_charge(job: Job, cost: Money) -> None:
    """Call it with the money settings locked, so that two jobs never lose each other's price."""
    model, generation = job.model, job.generation
    description = model.description
    if job.sandbox != model.sandbox or len(job.results) < output_count(description, job.options):
        return
    listed = pricing.listed(description, job.options, generation.prompt)
    charged = charges.with_charge(model, job.options, listed, cost)
    if charged is None:
        return
    # Files that a request may leave out can be billed too, and a quote does not count them.
    optional = description.inputs and not any(slot.min for slot in description.inputs)
    if not (listed and optional and generation.inputs.exists()):
        ProviderModel.objects.filter(pk=model.pk).update(charged=charged)
