from copy import copy
from dataclasses import replace
from itertools import product

import pytest
from django.template import Context, Template

from generations.models import Generation, Status
from generations.search import query
from generations.web import tiles
from generations.web.review_marks import ReviewMark


@pytest.mark.parametrize("page", [{}, {"public": True}, {"in_trash": True}])
def test_tiles_that_share_their_markup_are_drawn_as_each_would_be_alone(team, page):
    team.generate(prompt='<b>"Fox" & {0} 100%s \'s</b>', count=2)
    team.generate(prompt="A hare", private=True)
    team.finish(prompt="A stoat")
    team.generate(prompt="Still waiting")
    found = tiles.for_member(team.member, list(query.for_tiles(Generation.objects.all())))
    changes = [
        {"favourite": True},
        {"may_change": False},
        {"gap": True},
        {"review": ReviewMark("approved", 2)},
        {"review": ReviewMark("", 1), "day": "2001-02-03", "byline": "<i>"},
    ]
    found += [replace(tile, **change) for change in changes for tile in found]
    for status, message in product(Status, ("", "<Refused>")):
        generation = copy(found[0].generation)
        generation.status, generation.error_message = status, message
        found += [replace(found[0], generation=generation, cover=c) for c in (None, found[1].cover)]

    def rendered(tag):
        loop = Template("{% load tiles %}{% for tile in tiles %}" + tag + "{% endfor %}")
        return loop.render(Context({"tiles": found, **page}))

    alone = rendered('{% include "web/tile.html" %}')
    assert alone.count("<img") == 38
    assert rendered("{% draw tile %}") == alone
