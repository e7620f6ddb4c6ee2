import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.http import QueryDict
from django.test.utils import CaptureQueriesContext

from generations.comparisons.form import CompareForm
from generations.elements import editing
from generations.models import Batch, Element, Generation
from tests.support import history
from tests.support.batches import Batches, hidden, words
from tests.support.composer import Composer, form_in

MANY, NONE = "imaginer/gpt-image-2", "pluragen/5"


@pytest.fixture
def client(client, team):
    client.force_login(team.member)
    return client


def test_a_refused_form_loses_nothing(client, zoe):
    upload = SimpleUploadedFile("tom.png", history.png(colour="navy"))
    page = client.post("/elements/new", {"name": "zoë", "text": "<a cat>", "upload": upload})
    assert (page.status_code, "already an element called “Zoë”" in page.text) == (422, True)
    url, fields = form_in(page, "Save")
    client.post(url, fields | {"name": "Tom"})
    tom = Element.objects.get(name="Tom")
    assert (tom.text, tom.files.get().asset.name) == ("<a cat>", "tom.png")


def test_a_selection_starts_an_element(client, team):
    pictures = [history.pictured(team.member, colour=c).cover for c in ("plum", "gold")]
    page = client.post("/elements/from-selection", {"id": [p.uid for p in pictures]}, follow=True)
    assert set(page.context["form"].pictures) == set(pictures)


def test_a_picture_joins_an_element_and_only_its_owner_may_edit_it(client, team, zoe):
    more = history.pictured(team.member, private=True).cover
    client.post(*form_in(client.get(zoe.get_absolute_url(), {"asset": more.uid}), "Save"))
    assert zoe.files.last().asset == more
    client.force_login(team.add("colleague"))
    for path in ("/elements", zoe.get_absolute_url(), "/elements/suggestions"):
        page = client.get(path).text
        assert "Holds a private file" in page
        assert more.uid not in page
    for path in (zoe.get_absolute_url(), f"{zoe.get_absolute_url()}/delete"):
        assert client.post(path, {"name": "Mine", "text": "x"}).status_code == 403


def test_the_list_takes_no_more_queries_for_more_elements(client, team, zoe):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get("/elements")
        return len(captured)

    few = queries()
    for name in "abc":
        editing.create(team.admin, name, assets=[history.pictured(team.admin).cover.uid])
    assert queries() == few


def test_suggestions_need_no_accents_and_put_beginnings_first(client, team, zoe):
    for name in ("Aunt Zoe", "Tom"):
        editing.create(team.member, name, "someone")
    offered = client.get("/elements/suggestions", {"q": "ZOE"}).context["offered"]
    assert [each.element.name for each in offered] == ["Zoë", "Aunt Zoe"]


def test_the_composer_says_before_the_click_what_will_not_be_sent(client, team, zoe):
    team.connect("pluragen")
    composer = Composer(client, NONE).set(prompt="@zoë meets @tom")
    notes = composer.quote()
    assert "@Zoë cannot be sent: Text to Image takes no reference pictures" in notes
    assert "@tom names no element" in notes
    assert composer.send() is None
    assert composer.page.count("@Zoë cannot be sent") == 1


def test_each_compared_model_says_whether_it_takes_an_element(team, zoe):
    team.connect("pluragen", "imaginer")
    able, unable = CompareForm(
        team.member, QueryDict(f"prompt=@zoë&model={MANY}&model={NONE}")
    ).lines
    assert (able.error, unable.error[:19]) == ("", "@Zoë cannot be sent")


def test_reusing_work_brings_back_what_was_typed_and_no_picture_twice(client, team, zoe):
    own = team.upload()
    first = team.finish(MANY, "@zoë here", inputs={"image": [own]})
    viewer = words(client.get(first.get_absolute_url()))
    assert "@zoë here" in viewer
    assert "Sent as a woman with red hair (image 2) here" in viewer
    assert "@zoë here" in client.get("/compose/recent").text
    composer = Composer(client, action="reuse", **{"from": first.uid})
    assert (composer.fields["prompt"], composer.fields["input.image"]) == (["@zoë here"], [own.uid])
    second = composer.send()
    assert (second.prompt, second.inputs.count()) == (first.prompt, 2)


def test_each_row_of_a_batch_has_its_own_elements_also_when_retried(client, team, zoe):
    team.connect("imaginer")
    batches = Batches(client)
    preview = batches.preview(model=MANY, lines="@zoë waves\n@tom waves")
    assert "Sent as: a woman with red hair waves" in words(preview)
    assert "@tom names no element" in words(preview)
    editing.change(team.member, zoe, text="a robot")
    stale = batches.start(preview)
    assert (stale.status_code, Generation.objects.count()) == (409, 0)
    team.sandbox.script("submit", "fail", times=2)
    batches.start(stale)
    team.work()
    editing.delete(zoe)
    batch = Batch.objects.get()
    batches.act("batch_retry", batch, **hidden(batches.page(batch), "until", "agreed"))
    rows = [(g.typed, g.prompt, g.inputs.count()) for g in Generation.objects.order_by("id")]
    assert rows == [("@zoë waves", "a robot waves", 1), ("@tom waves", "@tom waves", 0)] * 2
