import io
import zipfile

import pytest
from PIL import Image

from providers import routing
from providers.registry import ADAPTERS
from tests.support import books


@pytest.fixture
def served(live_server, settings):
    settings.PUBLIC_URL = live_server.url


def png(size, colour="white"):
    Image.new("RGB", size, colour).save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def file_for(team, slot):
    kind = slot.media_types[0].partition("/")[0]
    if kind in ("video", "audio"):
        source = next(m for m in routing.available_models() if m.kind == kind and not needs(m))
        return team.finish(source.slug).outputs.get()
    return team.upload(png((64, 48), "white") if slot.role == "mask" else None)


def unlike(models):
    """One of each set of models that the worker cannot tell apart. The adapters' tests run all."""
    traits = {"kind", "purpose", "prompt", "inputs", "options"}
    return {model.description.model_dump_json(include=traits): model for model in models}.values()


def needs(model):
    return [slot for slot in model.description.inputs if slot.min]


@pytest.mark.parametrize("provider", ADAPTERS)
def test_every_model_runs_to_succeeded(served, team, sandbox, provider):
    team.connect(*{provider, "flora"})
    generations = []
    for model in unlike(routing.available_models().filter(provider=provider)):
        inputs = {s.key: [file_for(team, s)] * s.min for s in needs(model)}
        options = {
            option.key: option.choices[0].value if option.choices else "text"
            for option in model.description.options
            if option.required and option.default is None
        }
        generations.append(team.generate(model.slug, inputs=inputs, options=options))
    team.work()
    assert generations
    assert [(g.model.slug, g.error_message) for g in generations if g.status != "succeeded"] == []
    for generation in generations:
        assert generation.cover.blob.kind == generation.kind
    assert not any(job.ignored for job in sandbox.jobs(hashes=False))
    books.assert_totals_agree()


def test_a_mask_is_sent_at_the_size_of_the_picture_as_that_is_sent(served, team, sandbox):
    mask = team.upload(png((500, 10), "white"))
    inputs = {"image": [team.upload(png((5000, 100)))], "mask": [mask]}
    assert team.finish("pixazo/flux-fill-dev", inputs=inputs).status == "succeeded"
    assert {(each.width, each.height) for each in sandbox.inputs()} == {(4096, 82)}


def test_a_trainers_pictures_are_zipped(served, team, sandbox):
    pictures = [team.upload(png((32, 32), colour)) for colour in ("red", "green", "blue")]
    generation = team.finish("pixazo/flux-2-pro-trainer", "", inputs={"image": pictures})
    (dataset,) = sandbox.inputs()
    assert len(zipfile.ZipFile(io.BytesIO(dataset.data)).namelist()) == 3
    assert generation.cover.blob.kind == "file"


def test_references_reach_the_provider_in_order(served, team, sandbox):
    references = [team.upload(png((width, 20))) for width in (30, 10, 20)]
    team.finish("kyma/flux-2-pro", inputs={"image": references})
    assert sandbox.jobs()[0].inputs == [asset.blob_id for asset in references]


def test_a_large_file_reaches_flora_by_its_signed_upload(team, sandbox):
    noise = Image.effect_noise((2400, 2400), 80)
    noise.save(buffer := io.BytesIO(), "PNG")
    team.connect("flora")
    model = routing.available_models().filter(slug__startswith="flora/i2i").first()
    generation = team.finish(model.slug, inputs={"image": [team.upload(buffer.getvalue())]})
    assert (generation.status, len(sandbox.requests("upload_complete"))) == ("succeeded", 1)
