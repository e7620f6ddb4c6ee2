from generations.gallery import downloads, sharing
from generations.media.frames import Frame
from generations.search import query
from generations.tools import cropping

UPSCALER = "replicate/philz1337x/clarity-upscaler"


def found(member, words="heron"):
    return set(query.page(member, query.Filters(q=words)).items)


def upscale(team, source, **rest):
    return team.finish(UPSCALER, "", inputs={"image": [source.cover]}, **rest)


def test_an_upscale_and_its_crop_are_found_and_named_by_a_prompt_that_is_never_sent(team):
    source = team.finish(prompt="A heron at dusk")
    larger = upscale(team, source)
    part = cropping.crop(team.member, larger.cover, Frame(0, 0, 9, 9))
    assert found(team.member) == {source, larger, part}
    for made in (larger, part):
        assert downloads.name_of(made.cover, made).startswith("a-heron-at-dusk-")
    body = larger.jobs.get().body + "".join(call.request for call in larger.calls.all())
    assert "image" in body
    assert "heron" not in body


def test_a_private_prompt_goes_only_to_work_that_is_as_private(team):
    source, colleague = team.finish(prompt="A heron", private=True), team.add("colleague")
    shared, hidden = upscale(team, source), upscale(team, source, private=True)
    assert (shared.caption, hidden.caption) == ("", "A heron")
    sharing.set_private(hidden, private=False)
    assert found(colleague) == set()
    sharing.set_private(source, private=False)
    assert found(colleague) == {source, shared, hidden}
    theirs = cropping.crop(colleague, shared.cover, Frame(0, 0, 9, 9), private=True)
    sharing.set_private(source, private=True)
    theirs.refresh_from_db()
    assert (found(colleague), theirs.caption) == (set(), "")
