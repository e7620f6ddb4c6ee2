from importlib import import_module

import pytest
from django.apps import apps

from generations.lifecycle import actions, creation, lineage
from generations.media.frames import Frame
from generations.models import Asset
from generations.tools import cropping, extending
from providers.models import ProviderModel
from tests.support import history

pytestmark = pytest.mark.postgres


def extended(team, picture):
    team.connect("fal")
    model = ProviderModel.objects.get(slug="fal/fal-ai/flux-pro/v1/fill")
    return extending.extend(team.member, picture, Frame(0, 0, 150, 64), model, "A beach")


def test_work_is_made_from_the_one_picture_that_it_was_given(team, client):
    several = history.made(team.member, blobs=[history.blob(history.png())] * 2)
    first, second = several.outputs.all()
    edit = team.generate(inputs={"image": [second]})
    again = creation.create(team.member, actions.as_request(edit))
    made = [edit, again, cropping.crop(team.member, second, Frame(0, 0, 9, 9))]
    made.append(extended(team, second))
    other = extended(team, first)

    client.force_login(team.member)
    for each in made:
        page = client.get(each.get_absolute_url())
        assert page.context["sources"] == [second]
        assert f"{several.get_absolute_url()}?output={second.uid}" in page.text
    for output, led_to in [(first, [other]), (second, made[::-1])]:
        page = client.get(several.get_absolute_url(), {"output": output.uid})
        assert page.context["descendants"] == led_to


def test_an_earlier_extension_finds_its_picture_where_there_was_only_one(team):
    only = history.pictured(team.member).cover
    several = history.made(team.member, blobs=[history.blob(history.png(colour="red"))] * 2)
    known, unknown = extended(team, only), extended(team, several.cover)
    again = creation.create(team.member, actions.as_request(known))
    Asset.objects.update(drawn_from=None)
    import_module("generations.migrations.0027_earlier_canvases").find_pictures(apps, None)
    found = lineage.sources([known, again, unknown])
    assert [found[each.pk][0] for each in (known, again)] == [only, only]
    assert found[unknown.pk][0].name == "canvas.png"
