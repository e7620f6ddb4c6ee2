import pytest

from generations.models import Element, Project
from tests.generations.api.mcp.test_tools import call
from tests.support import history, pictures
from tests.support.api import Script, error_of

ELEMENTS = "/api/v1/elements"


@pytest.fixture
def script(team):
    return Script(team.member)


def test_an_element_is_made_read_changed_and_deleted(script, team):
    picture = team.upload().uid
    made = script.send(ELEMENTS, {"name": " @Old  Tom ", "assets": [picture, picture]})
    element, address = made.json(), f"{ELEMENTS}/{made.json()['id']}"
    assert made.status_code == 201
    assert (element["name"], element["text"], element["assets"]) == ("Old Tom", "", [picture])
    assert script.get(ELEMENTS).json() == {"items": [element]}
    changed = script.patch(address, {"name": "OLD TOM", "text": "a cat"}, "application/json").json()
    assert changed == element | {"name": "OLD TOM", "text": "a cat"} == script.get(address).json()
    assert script.delete(address).status_code == 204
    assert error_of(script.get(address), 404)


def test_bad_input_is_refused_at_its_field(script, team, zoe):
    private = history.pictured(team.add("colleague"), private=True).cover.uid
    sound = team.upload(pictures.audio(), "chime.wav").uid
    for field, value in [
        *(("name", name) for name in ("", "@", "a@b", "-a", "x" * 61, "a\0", "a\ud800")),
        ("name", "ZOE\u0308"),
        *(("text", text) for text in (" ", "x" * 4001, "\0")),
        *(("assets", ids) for ids in (["?"], [private], [sound], list(map(str, range(99))))),
    ]:
        refused = script.send(ELEMENTS, {"name": "New", "text": "words", field: value})
        assert list(error_of(refused, 422)["fields"]) == [field], value
    assert Element.objects.count() == 1


def test_only_its_owner_or_an_admin_changes_it(team, zoe):
    address, viewer = f"{ELEMENTS}/{zoe.uid}", Script(team.add("viewer", role="viewer"))
    confined = Script(team.member, project=Project.objects.create(name="A", owner=team.member))
    read_only = Script(team.member, read_only=True)
    for other in (Script(team.add("colleague")), viewer, read_only, confined):
        assert error_of(other.patch(address, {"text": "x"}, "application/json"), 403)
        assert error_of(other.delete(address), 403)
    assert error_of(viewer.send(ELEMENTS, {"name": "a", "text": "b"}), 403)
    assert Script(team.admin).delete(address).status_code == 204


def test_an_agent_can_list_them(script, zoe):
    assert call(script, "list_elements") == script.get(ELEMENTS).json()
