from decimal import Decimal

import pytest

from generations.elements import editing
from generations.gallery import sharing, trash
from generations.lifecycle import actions, creation
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import Asset, Blob, Element, Generation
from providers.description import LORA_TYPES, Input
from providers.models import ProviderModel
from tests.generations.forms.test_loras import train
from tests.support import history
from tests.support.api import Script, error_of

MANY, NONE = "imaginer/gpt-image-2", "pluragen/5"


def picture_of(element):
    return element.files.get().asset


def test_the_provider_gets_text_and_pictures_after_the_members_own(script, team, zoe):
    beach = team.upload()
    editing.create(team.member, "noir", "black and white, unlike @zoë")
    typed = "@ZOË's hat on @zoë, @noir, by @nobody, zoe@example.com"
    made = script.create(model=MANY, prompt=typed, inputs={"image": [beach.uid]}).json()
    team.work()
    (job,) = team.sandbox.jobs()
    assert job.prompt == (
        "a woman with red hair (image 2)'s hat on a woman with red hair (image 2), "
        "black and white, unlike @zoë, by @nobody, zoe@example.com"
    )
    assert job.inputs == [beach.blob_id, picture_of(zoe).blob_id]
    assert (made["prompt"], made["sent_prompt"]) == (typed, job.prompt)
    for words in ("zoë", "noir", "red hair"):
        found = script.get("/api/v1/generations", {"q": words}).json()["items"]
        assert [each["id"] for each in found] == [made["id"]]


def test_the_openai_api_calls_on_elements_too(script, zoe):
    refused = script.send("/v1/images/generations", {"model": NONE, "prompt": "@zoë"})
    assert "@Zoë cannot be sent" in refused.json()["error"]["message"]


def test_what_a_model_cannot_take_is_refused_by_name(script, team, zoe):
    editing.create(team.member, "essay", "word " * 800)
    for model, prompt, reason in [
        (NONE, "@zoë", "@Zoë cannot be sent: Text to Image takes no reference pictures"),
        (MANY, "@essay " * 9, "with the text of @essay this has 36,000"),
    ]:
        error = error_of(script.create(model=model, prompt=prompt), 422)
        assert reason in error["fields"]["prompt"]
    assert not Generation.objects.exists()


def test_a_family_goes_to_a_provider_that_takes_the_pictures(team, zoe):
    team.connect("fal")
    with pytest.raises(InvalidRequest, match="@Zoë cannot be sent"):
        creation.create(team.member, Request("any/gpt-image-2", "@zoë"))
    team.connect("openai")
    made = creation.create(team.member, Request("any/gpt-image-2", "@zoë"))
    assert (made.model.slug, made.inputs.get().asset) == ("openai/gpt-image-2", picture_of(zoe))


def test_a_lora_goes_with_its_trigger_word(team):
    lora = train(team, "inkwash")
    editing.create(team.member, "ink", assets=[lora.uid])
    with pytest.raises(InvalidRequest, match=r"@ink cannot be sent: .* takes no LoRA"):
        team.generate(prompt="a fox, @ink")
    model = ProviderModel.objects.get(slug="flora/t2i-flux-2-pro")
    slot = Input(key="loras", label="LoRA", role="lora", media_types=LORA_TYPES)
    model.described["inputs"] = [slot.model_dump(mode="json")]
    model.save()
    made = team.generate(model.slug, "a fox, @ink")
    assert made.prompt == "a fox, inkwash"
    assert list(made.inputs.values_list("key", "asset")) == [("loras", lora.pk)]


def test_a_price_by_the_character_counts_what_is_sent(team):
    team.connect("fal")
    speech = next(
        model.slug
        for model in ProviderModel.objects.all()
        if any(rate.unit == "character" for rate in model.description.rates)
    )
    editing.create(team.member, "ad", "x" * 1000)
    called, spelt = team.generate(speech, "@ad"), team.generate(speech, "x" * 1000)
    assert called.cost_usd == spelt.cost_usd > team.generate(speech, "@no").cost_usd > Decimal(0)


def test_a_later_edit_changes_no_queued_work_retry_or_repeat(script, team, zoe):
    first = script.create("key", model=MANY, prompt="@zoë and @tom").json()
    picture = picture_of(zoe)
    editing.change(team.member, zoe, text="a robot", assets=[])
    editing.create(team.member, "Tom", "a cat")
    assert script.create("key", model=MANY, prompt="@zoë and @tom").json()["id"] == first["id"]
    again = creation.create(team.member, actions.as_request(Generation.objects.get()))
    team.work()
    sent = ("a woman with red hair and @tom", [picture.blob_id])
    assert [(job.prompt, job.inputs) for job in team.sandbox.jobs()] == [sent, sent]
    assert again.typed == "@zoë and @tom"


def test_a_colleague_sees_and_uses_an_upload_that_its_owner_put_in(script, team, zoe):
    colleague, uid = Script(team.add("colleague")), picture_of(zoe).uid
    assert colleague.get("/api/v1/elements").json()["items"][0]["assets"] == [uid]
    assert colleague.get(f"/api/v1/files/{uid}").status_code == 200
    assert colleague.create(model=MANY, prompt="@zoë").status_code == 202


def test_an_upload_is_not_shown_by_someone_elses_element(team):
    upload, colleague = team.upload(), Script(team.add("colleague"))
    editing.create(team.admin, "borrowed", assets=[upload.uid])
    assert colleague.get(f"/api/v1/files/{upload.uid}").status_code == 404


@pytest.mark.parametrize(
    "hide",
    [
        lambda work: sharing.set_private(work, private=True),
        lambda work: trash.put([work]),
        lambda work: trash.put([work.cover]),
    ],
)
def test_a_picture_that_becomes_hidden_is_neither_shown_nor_sent_nor_dropped(script, team, hide):
    work, colleague = history.pictured(team.member), Script(team.add("colleague"))
    editing.create(team.member, "Zoë", "a woman", [work.cover.uid])
    assert colleague.create(model=MANY, prompt="@zoë").status_code == 202
    hide(work)
    (listed,) = colleague.get("/api/v1/elements").json()["items"]
    assert (listed["assets"], listed["hidden_assets"]) == ([], 1)
    assert colleague.get(f"/api/v1/files/{work.cover.uid}").status_code == 404
    error = error_of(colleague.create(model=MANY, prompt="@zoë"), 422)
    assert "@Zoë holds a file that is private" in error["message"]
    assert script.create(model=MANY, prompt="@zoë").status_code == 202


def test_an_element_keeps_its_file_until_it_lets_go(team):
    work = history.pictured(team.member)
    picture = work.cover
    element = editing.create(team.member, "Zoë", assets=[picture.uid])
    trash.put([work])
    trash.empty(team.member)
    assert not Generation.objects.exists()
    assert Script(team.member).get(f"/api/v1/files/{picture.uid}").status_code == 200
    editing.delete(element)
    assert [table.objects.count() for table in (Asset, Blob, Element)] == [0, 0, 0]
