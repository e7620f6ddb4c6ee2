import io

import pytest
from django.urls import reverse
from PIL import Image

from generations.lifecycle.validation import InvalidRequest
from generations.models import Generation
from tests.support import pictures
from tests.support.history import png


@pytest.mark.parametrize(("colour", "why"), [("black", "marks nothing"), ("teal", "cannot tell")])
def test_a_bad_mask_is_refused_before_anything_is_made(client, team, colour, why):
    mask = team.upload(png(colour=colour))
    with pytest.raises(InvalidRequest) as refusal:
        team.generate("pixazo/flux-fill-dev", inputs={"image": [team.upload()], "mask": [mask]})
    assert why in refusal.value.fields["inputs.mask"]
    assert not Generation.objects.exists()
    client.force_login(team.member)
    response = client.get(reverse("marked_area", args=[mask.uid]))
    assert (response.status_code, why in response.text) == (422, True)


def test_the_marked_area_is_shown_to_those_who_may_see_the_file(client, team):
    mask = team.upload(pictures.transparent())
    client.force_login(team.member)
    overlay = Image.open(io.BytesIO(client.get(reverse("marked_area", args=[mask.uid])).content))
    assert overlay.getchannel("A").getbbox() == (0, 0, 48, 32)
    client.force_login(team.add("other"))
    assert client.get(reverse("marked_area", args=[mask.uid])).status_code == 404
