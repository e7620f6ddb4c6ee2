import io

import pytest
from PIL import Image

from generations.elements import editing
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest
from generations.media.frames import Frame
from generations.models import Asset, Generation, Job
from generations.tools import extending, tool_models
from providers.description import shapes
from providers.models import Price, ProviderModel
from tests.support.composer import HTMX, form_in
from tests.support.tools import BLUE, RED, looks, opened, red_and_blue

FILL = "fal/fal-ai/flux-pro/v1/fill"


def model(slug):
    return ProviderModel.objects.get(slug=slug)


def sent(made):
    canvas, mask = (opened(each.asset) for each in made.inputs.all())
    return canvas, mask


def extend_form(client, asset):
    return form_in(client.get(f"/files/{asset.uid}/extend"), "What the whole picture shows")


@pytest.mark.slow
def test_every_fill_model_takes_what_is_drawn_for_it(served, team):
    team.connect("pixazo", "fal", "replicate", "openai")
    ProviderModel.objects.filter(slug__startswith="openai/gpt-image-2.").update(enabled=False)
    models = tool_models.for_extending(Catalogue(), sandbox=False)
    assert {each.provider for each in models} == {"pixazo", "fal", "replicate", "openai"}
    assert [each.description.task for each in models] == ["fill"] * 5 + ["make"] * 2
    picture = team.upload(red_and_blue())
    for each in models:
        made = extending.extend(team.member, picture, Frame(0, 0, 163, 80), each, "A beach")
        canvas, mask = sent(made)
        asked = shapes.shape_of(each.description, made.options)
        assert canvas.size == mask.size
        assert not asked or asked.ratio == pytest.approx(canvas.width / canvas.height, rel=0.02)
        left, top, right, bottom = mask.point(lambda value: 255 - value).getbbox()
        assert (right - left) / (bottom - top) == pytest.approx(1.5, rel=0.01), each
    team.work()
    assert set(Generation.objects.values_list("status", "error_message")) == {("succeeded", "")}


def test_white_marks_the_new_area_beside_the_upright_picture(team):
    team.connect("fal")
    photo = team.upload(red_and_blue(form="JPEG", on_its_side=True))
    canvas, mask = sent(
        extending.extend(team.member, photo, Frame(-120, 0, 240, 80), model(FILL), "x")
    )
    points = [(int(canvas.width * share), canvas.height // 2) for share in (0.25, 0.6, 0.9)]
    assert [mask.getpixel(point) for point in points] == [255, 0, 0]
    assert looks(canvas.getpixel(points[1]), RED)
    assert looks(canvas.getpixel(points[2]), BLUE)
    assert canvas.width * canvas.height <= 1_000_000
    assert canvas.width % 32 == canvas.height % 32 == 0


def test_a_clear_area_is_not_taken_for_the_mask(team):
    team.connect("fal")
    Image.new("RGBA", (40, 40), (0, 0, 0, 0)).save(buffer := io.BytesIO(), "PNG")
    picture = team.upload(buffer.getvalue())
    canvas, mask = sent(
        extending.extend(team.member, picture, Frame(0, 0, 80, 40), model(FILL), "x")
    )
    assert (canvas.getpixel((9, 9)), mask.getpixel((9, 9))) == ((255, 255, 255), 0)


def test_the_page_prices_first_and_a_resent_form_pays_once(client, team):
    source = team.finish(private=True)
    assert client.get(f"/files/{source.cover.uid}/extend").status_code == 409
    team.connect("replicate")
    url, fields = extend_form(client, source.cover)
    fields |= {"model": "replicate/ideogram-ai/ideogram-v2-turbo"}
    wide = fields | {"width": int(fields["width"][0]) * 3 // 2}
    assert "fills the nearest, 16:9" in client.post(url, wide, headers=HTMX).text
    assert not source.children.exists()
    for _ in range(2):
        client.post(url, fields)
    made = source.children.get()
    assert (made.prompt, made.private, str(made.cost)) == (source.prompt, True, "$0.05")
    assert Asset.objects.filter(generation=None).count() == 2


def test_nothing_is_spent_or_left_behind_past_the_price_that_was_shown(client, team):
    team.connect("replicate")
    url, fields = extend_form(client, team.upload())
    Price.objects.create(model=model(fields["model"][0]), amount=1)
    response = client.post(url, fields | {"prompt": "Dunes at dusk"})
    assert "The price has risen" in response.text
    assert "Dunes at dusk" in response.text
    ProviderModel.objects.filter(slug=fields["model"][0]).update(enabled=False)
    assert "no longer available" in client.post(url, fields | {"prompt": "Dunes"}).text
    assert (Job.objects.count(), Asset.objects.count()) == (0, 1)


def test_a_frame_must_add_to_the_whole_picture(team):
    team.connect("fal")
    picture = team.upload()
    for frame, why in [
        (Frame(0, 0, 64, 48), "outwards"),
        (Frame(1, 0, 99, 48), "whole picture"),
        (Frame(0, 0, 257, 48), "256 pixels at most"),
    ]:
        with pytest.raises(InvalidRequest, match=why):
            extending.extend(team.member, picture, frame, model(FILL), "x")


def test_a_character_is_put_into_words_since_a_fill_model_has_no_room_for_her(client, team):
    editing.create(team.member, "Zoë", "a woman with red hair", [team.upload().uid])
    editing.create(team.member, "Ink", "ink wash", [])
    source = team.finish(prompt="@Zoë on a beach, @Ink")
    team.connect("fal")
    client.post(*extend_form(client, source.cover))
    assert Generation.objects.latest("id").typed == "a woman with red hair on a beach, @Ink"
