"""The adapters against the sandbox, which was written from the same documents on its own."""

import hashlib
import io
import wave
import zipfile
from dataclasses import replace

import av
import pytest
from PIL import Image

from providers.contract import InputFile
from providers.description import LORA_TYPES
from providers.http import spans
from providers.http.download import download
from providers.registry import ADAPTERS
from tests.support.adapters import adapter_at, order_for


@pytest.fixture
def files(tmp_path):
    Image.new("RGB", (64, 64), "white").save(tmp_path / "a.png")
    with av.open(tmp_path / "a.mp4", "w") as container:
        stream = container.add_stream("mpeg4", rate=1, width=64, height=64)
        container.mux([*stream.encode(av.VideoFrame(64, 64, "yuv420p")), *stream.encode()])
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.png", "a.png")
        archive.write(tmp_path / "a.png", "b.png")
    types = {"zip": "application/zip", "png": "image/png", "mp4": "video/mp4", "wav": "audio/wav"}
    (tmp_path / "a.safetensors").write_bytes((8).to_bytes(8, "little") + b'{"a":{}}')
    types["safetensors"] = LORA_TYPES[0]
    return [InputFile(tmp_path / f"a.{end}", f"a.{end}", kind) for end, kind in types.items()]


def one_of_each_input(adapter, model, server, files):
    for slot in model.inputs:
        file = next(file for file in files if file.media_type in slot.media_types)
        if adapter.inputs_by == "upload":
            upload = adapter.upload(file)
            yield slot.key, [(upload if upload.ready else adapter.check_upload(upload)).reference]
        elif adapter.inputs_by == "inline":
            yield slot.key, [file.name]
        else:
            server.reply(file.path.read_bytes())
            yield slot.key, [f"{server.url}/{file.name}"]


@pytest.mark.parametrize("slug", ADAPTERS)
def test_every_model_delivers_its_result(sandbox, server, files, slug):
    base_url = sandbox.base_url(slug)
    adapter = adapter_at(slug, base_url, sandbox.key)
    adapter.check_key()
    catalogue = adapter.list_models()
    assert catalogue.models
    assert not catalogue.skipped
    for model in catalogue.models:
        inputs = dict(one_of_each_input(adapter, model, server, files))
        options = {o.key: o.choices[-1].value for o in model.options if o.type == "choice"}
        submission = adapter.build(order_for(model, options, inputs))
        # A mask has to be converted first, which the worker's tests cover.
        inside = {"image": [files[1]]} if adapter.inputs_by == "inline" and inputs else {}
        report = adapter.submit(replace(submission, files=inside))
        if report.state == "running":
            report = adapter.poll(model.id, report.job_id)
        assert report.state == "succeeded", (model.id, report)
        job = sandbox.jobs()[-1]
        assert not job.ignored
        for result, sha256 in zip(report.results, job.sha256, strict=True):
            if result.inline:
                spans.copy(result.inline, copied := io.BytesIO())
                assert hashlib.sha256(copied.getvalue()).hexdigest() == sha256
            elif result.text is None:
                saved = download(result.url, io.BytesIO(), base_url=base_url, max_bytes=10**7)
                assert saved.sha256 == sha256
    assert not any(request.key_leaked for request in sandbox.requests())
