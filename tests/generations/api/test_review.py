import pytest

from tests.support.api import Script, error_of


@pytest.fixture
def pair(script, team):
    generation = team.finish(count=2)
    return generation.uid, *generation.outputs.values_list("uid", flat=True)


def found(script, **filters):
    return [item["id"] for item in script.get("/api/v1/outputs", filters).json()["items"]]


def test_tags_and_statuses_are_set_in_bulk_and_filtered_on(script, team, pair):
    work, first, second = pair
    assert script.send("/api/v1/tags", {"ids": [work], "tags": ["Zoë"]}).json() == {"count": 2}
    script.send("/api/v1/tags/remove", {"ids": [first], "tags": ["ZOË"]})
    script.send("/api/v1/reviews", {"ids": [first], "status": "approved"})
    script.send("/api/v1/favourites", {"ids": [second]})
    assert (found(script, tag="zoë"), found(script, review="approved")) == ([second], [first])
    marks = [script.get(f"/api/v1/outputs/{id}").json() for id in (first, second)]
    assert marks == script.get("/api/v1/outputs").json()["items"]
    assert [(each["tags"], each["review"], each["favourite"]) for each in marks] == [
        ([], "approved", False),
        (["Zoë"], None, True),
    ]
    assert script.get("/api/v1/tags").json() == {"items": ["Zoë"]}
    assert script.send("/api/v1/reviews", {"ids": [work], "status": None}).json() == {"count": 1}
    refused = script.send("/api/v1/tags", {"ids": [work], "tags": ["a,b"]})
    assert list(error_of(refused, 422)["fields"]) == ["tags"]
    error_of(script.send("/api/v1/tags", {"ids": [team.generate().uid], "tags": ["a"]}), 409)


def test_a_colleagues_comment_is_news_until_it_is_read(script, team, pair):
    address, colleague = f"/api/v1/outputs/{pair[1]}/comments", Script(team.add("bo"))
    comment = colleague.send(address, {"text": "Warmer"}).json()
    assert script.get("/api/v1/news?unread=true").json()["items"] == [comment]
    script.send("/api/v1/news/read", {"up_to": comment["id"]})
    assert script.get("/api/v1/news?unread=true").json()["items"] == []
    assert (script.get(address).json()["items"], found(script, commented=True)) == (
        [comment],
        [pair[1]],
    )
    error_of(script.delete(f"/api/v1/comments/{comment['id']}"), 403)
    colleague.delete(f"/api/v1/comments/{comment['id']}")
    assert script.get(address).json()["items"] == []
    script.patch(f"/api/v1/generations/{pair[0]}", {"private": True}, "application/json")
    error_of(colleague.get(address), 404)


def test_a_review_links_address_is_only_for_those_who_manage_it(script, team):
    board = script.send("/api/v1/boards", {"name": "Spring"}).json()["id"]
    address = f"/api/v1/boards/{board}/review-links"
    for when in ("2001-01-01T00:00:00Z", "2100-01-01T00:00:00", "9999-12-31T23:59:59-12:00"):
        refused = script.send(address, {"name": "Acme", "expires_at": when})
        assert list(error_of(refused, 422)["fields"]) == ["expires_at"]
    link = script.send(address, {"name": "Acme", "expires_at": "2100-01-01T00:00:00Z"}).json()
    assert "/client/" in link["url"]
    own = f"/api/v1/review-links/{link['id']}"
    for other in (Script(team.add("bo")), Script(team.member, read_only=True)):
        assert other.get(address).json()["items"] == [link | {"url": None}]
        error_of(other.delete(own), 403)
    assert script.patch(own, {"expires_at": None}, "application/json").json()["expires_at"] is None
    script.delete(own)
    assert script.get(address).json()["items"][0]["revoked_at"]
