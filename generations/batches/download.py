"""A batch's results as one zip."""

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from generations import access
from generations.batches import query
from generations.batches.file_names import FileNames
from generations.gallery.zips import zip_of
from generations.models import Batch


def zip_of_batch(request: HttpRequest, batch: Batch) -> HttpResponseBase:
    member = access.member_of(request)
    title = query.counts_of(member, batch).title
    # A failure that was retried is left out, unless something came of it after all.
    kept = query.generations(member, batch).exclude(batch_item__replaced=True, output_count=0)
    ids = list(kept.values_list("pk", flat=True))
    return zip_of(request, ids, title, stem=FileNames(batch).stem)
