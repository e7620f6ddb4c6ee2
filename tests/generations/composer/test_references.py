import io
import json

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from generations.media import recipes
from generations.models import Generation
from tests.support import pictures
from tests.support.composer import HTMX, Composer


def upload(client, data, name="file.png", **fields):
    return client.post("/compose/files", {"file": SimpleUploadedFile(name, data), **fields}).json()


def arrange(composer, asset, to):
    fields = composer.fields | {"add": asset.uid, "to": to}
    return composer.client.post("/compose/files/arrange", fields, headers=HTMX).text


def test_files_follow_the_model_into_its_slots_and_wait_where_it_has_none(client, team):
    team.connect("pluragen")
    first, second, third = (team.upload() for _ in range(3))
    composer = Composer(client, "pluragen/20").attach("image", first, second, third)
    composer.change(model="pluragen/3")
    slots = [composer.fields[f"input.{key}"] for key in ("character_image", "target_image", "")]
    assert slots == [[first.uid], [second.uid], [third.uid]]

    composer.set(prompt="A fox").change(model="pluragen/5")
    assert "Text to Image takes no files" in composer.page
    assert not composer.send().inputs.exists()
    composer.change(model="pluragen/20")
    assert [each.asset for each in composer.send().inputs.all()] == [first, second, third]


def test_files_survive_a_validation_error(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/20")
    assert composer.send(**{"upload.image": SimpleUploadedFile("a", pictures.picture())}) is None
    assert composer.set(prompt="A fox").send().inputs.count() == 1


def test_video_and_sound_find_their_own_slots(client, team):
    team.connect("pluragen")
    sound, film = team.upload(pictures.audio(), "a.wav"), team.upload(pictures.video(), "a.mp4")
    composer = Composer(client, "pluragen/14")
    assert "a.wav: This model takes MP4, MOV or WebM here" in arrange(composer, sound, "video")
    sent = composer.attach("", sound, film).send()
    assert {each.key: each.asset for each in sent.inputs.all()} == {"video": film, "audio": sound}


def test_a_refused_file_names_its_cause_and_stops_the_form(client, team):
    team.connect("pluragen")
    cut = pictures.picture()[:-30]
    assert "damaged" in upload(client, cut)["error"]
    composer = Composer(client, "pluragen/20").set(prompt="A fox")
    assert composer.send(**{"upload.image": SimpleUploadedFile("cut.png", cut)}) is None
    assert "cut.png: This PNG file is damaged" in composer.page


def test_a_colleagues_private_files_can_be_neither_picked_nor_attached(client, team):
    shared = team.finish(prompt="Shared fox", by=team.admin).cover
    hidden = team.finish(prompt="Hidden fox", by=team.admin, private=True).cover
    listed = client.get("/compose/files/pick", {"q": "fox"}).text
    assert shared.uid in listed
    assert hidden.uid not in listed
    assert hidden.uid not in arrange(Composer(client), hidden, "image")
    assert client.get(f"/compose/files/{hidden.uid}/preview").status_code == 404


def test_nothing_is_sent_without_a_file_that_the_form_showed(client, team):
    source = team.finish(by=team.admin)
    composer = Composer(client).set(prompt="A fox").attach("image", source.cover)
    Generation.objects.update(private=True)
    assert composer.send() is None
    assert "no longer available" in composer.page
    seven = [SimpleUploadedFile(f"{n}.png", pictures.picture()) for n in range(1, 8)]
    assert composer.send(**{"upload.image": seven}) is None
    assert "7.png: Nano Banana takes no more." in composer.page


def test_a_mask_must_mark_something(client):
    blank = pictures.encode(Image.new("L", (8, 8)))
    assert "marks nothing" in upload(client, blank, mask="1")["error"]
    assert "is a picture" in upload(client, pictures.audio(), mask="1")["error"]
    assert "id" in upload(client, pictures.mask(), mask="1")


def test_a_mask_survives_a_change_of_model_but_not_of_picture(client, team):
    team.connect("pixazo")
    picture, other, mask = team.upload(), team.upload(), team.upload(pictures.mask())
    composer = Composer(client, "pixazo/flux-fill-dev").set(prompt="A moon")
    composer.attach("image", picture).set(mask=mask.uid, mask_of=picture.uid)
    composer.change(model="pixazo/flux-dev").change(model="pixazo/flux-fill-dev")
    assert composer.send().inputs.get(key="mask").asset == mask
    assert mask.uid not in arrange(composer, other, "image")
    assert composer.attach("image", other).send() is None
    assert "Paint the area: FLUX Fill Dev needs this." in composer.page


def test_the_picture_to_paint_on_is_upright_and_one_that_browsers_show(client, team):
    photo = team.upload(pictures.photo("TIFF"), "scan.tiff")
    preview = client.get(f"/compose/files/{photo.uid}/preview")
    assert preview["Content-Type"] == "image/webp"
    assert pictures.looks_like(preview.content)


def test_a_download_restores_the_settings_that_still_apply(client, team):
    team.connect("pluragen")
    recipe = {"prompt": "A fox", "model": "pluragen/5", "options": {"seed": 7, "gone": 1}}
    file = b"".join(recipes.with_recipe(io.BytesIO(pictures.picture()), "image/png", recipe))
    composer = Composer(client).change(recipe=upload(client, file)["recipe"])
    assert "no longer takes these settings: gone" in composer.page
    sent = composer.send()
    assert (sent.prompt, sent.model.slug, sent.options) == ("A fox", "pluragen/5", {"seed": 7})
    for damaged in ({"options": 3}, {"model": "\ud800"}):
        assert "cannot be read" in composer.change(recipe=json.dumps(damaged)).page


def test_of_several_files_for_a_slot_of_one_the_first_goes_in_and_the_others_wait(client, team):
    team.connect("pluragen")
    old, *new = (team.upload() for _ in range(4))
    fields = Composer(client, "pluragen/7").attach("image", old).fields
    fields |= {"add": [each.uid for each in new], "to": "image"}
    page = client.post("/compose/files/arrange", fields, headers=HTMX)
    placed = page.context["references"]
    assert (placed.assets, placed.spare) == (new[:1], new[1:])
    assert "Kept, but not sent" in page.text
