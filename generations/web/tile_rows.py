"""A page of generations with only what their tiles show."""

from django.contrib.auth import get_user_model

from generations.access import Member
from generations.search import query
from providers.models import ProviderModel, with_descriptions_as_text

# A tile that used any other would make a query for it.
_COLUMNS = (
    "uid",
    "author",
    "model",
    "kind",
    "prompt",
    "typed_prompt",
    "inherited_prompt",
    "options",
    "sandbox",
    "private",
    "trashed_at",
    "status",
    "error_message",
    "output_count",
    "created_at",
    "cover__uid",
    "cover__blob",
    "cover__name",
    "cover__job",
    "cover__position",
    "cover__trashed_at",
)


def page(member: Member, filters: query.Filters, cursor: str) -> query.Page:
    found = query.page(member, filters, cursor=cursor, columns=_COLUMNS)
    members = get_user_model().objects.only("username", "name").order_by()
    authors = members.in_bulk({generation.author_id for generation in found.items})
    described = with_descriptions_as_text(ProviderModel.objects.only("name").order_by())
    models = described.in_bulk({generation.model_id for generation in found.items})
    for generation in found.items:
        generation.author = authors[generation.author_id]
        generation.model = models[generation.model_id]
    return found
