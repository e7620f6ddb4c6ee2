"""The settings that all of a batch's rows start from, when no page has given them."""

from generations.access import Member
from generations.forms.drafts import Draft
from generations.forms.generation import GenerationForm
from generations.forms.options import as_typed
from generations.forms.references import Attached
from generations.lifecycle import limits
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checker, InvalidRequest, Request
from generations.models import Policy
from providers.description import options as option_rules


def settings_for(member: Member, request: Request) -> GenerationForm:
    """A script's settings for every row, checked as one generation is.

    A form alone would leave out what it has no field for.
    """
    checker = Checker(member)
    model = checker.model(request.model)
    try:
        checker.check(Request(model.slug, options=request.options, inputs=request.inputs))
    except InvalidRequest as invalid:
        if faults := {name: why for name, why in invalid.fields.items() if name != "prompt"}:
            raise InvalidRequest(faults) from None
    project = limits.project_for(Policy.current(), member, request.project)
    options, _ = option_rules.clean(model.description, request.options)
    files = {key: list(uids) for key, uids in request.inputs.items()}
    masks = [slot.key for slot in model.description.inputs if slot.role == "mask"]
    mask = next((uid for key in masks for uid in files.pop(key, [])), "")
    draft = Draft(
        model.slug,
        options=as_typed(model.description, options),
        attached=Attached(files, mask),
        private=request.private,
        project=project.uid if project else "",
    )
    return GenerationForm(member, Catalogue(), draft)
