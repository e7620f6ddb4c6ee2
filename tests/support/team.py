"""The `team` fixture: members, credentials on the sandbox, and a worker in the test's own thread.

    team.connect("pluragen", "kyma")        # real credentials (not labelled Sandbox), by name
    generation = team.generate("pluragen/20", "A fox", options={"aspect_ratio": "1:1"})
    team.work()                             # steps until nothing is live; refreshes `generation`
    team.step()                             # one step of every job, as if its time had come
    done = team.finish("pluragen/20")       # connect if need be, generate and work

`team.member` and `team.admin` exist on first use; `team.add("name", role="viewer")` makes more.
`team.upload(data, name)` gives an Asset. `team.connect(..., sandbox=True)` labels it Sandbox.
The fixture needs only `db`; add `transactional_db` or `live_server` when other threads take part.

A provider's first credential gets a copy of the rows that an earlier test fetched. Connecting is
done in full when the sandbox has been told to answer differently, when the test takes
`monkeypatch`, and in tests/providers, where it is what is tested.
"""

import inspect
import io
from functools import cached_property

import pytest
from django.contrib.auth import get_user_model
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from PIL import Image

from generations.assets import uploads
from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation, Job
from generations.models.generation import LIVE
from generations.worker import dispatch
from providers import credentials
from providers.models import Credential, ProviderModel
from tests.support.catalogues import Catalogues, connect_in_full

PASSWORD = "a long enough password"


class Team:
    def __init__(self, sandbox, catalogues=None):
        self.sandbox = sandbox
        self._catalogues = catalogues
        self._generations = []

    @cached_property
    def member(self):
        return self.add("member")

    @cached_property
    def admin(self):
        return self.add("admin", role="admin")

    def add(self, name, **fields):
        return get_user_model().objects.create_user(name, password=PASSWORD, **fields)

    def connect(self, *providers, account=None, **fields):
        """Gives the last credential. `account` is another sandbox handle, for a second key."""
        account = account or self.sandbox
        for provider in providers:
            name = credentials.free_name(provider, "Team")
            credential = Credential(
                provider=provider, name=name, base_url=account.base_url(provider), **fields
            )
            if self._catalogues is not None and account.is_plain and _is_first(credential):
                self._catalogues.connect(credential, account.key)
            else:
                connect_in_full(credential, account.key)
        return credential

    def upload(self, data=None, name="reference.png", by=None):
        if data is None:
            Image.new("RGB", (64, 48), "teal").save(buffer := io.BytesIO(), "PNG")
            data = buffer.getvalue()
        return uploads.add(by or self.member, SimpleUploadedFile(name, data))

    def generate(self, model="pluragen/20", prompt="A fox in snow", *, by=None, inputs=(), **rest):
        """`inputs` maps keys to lists of assets; the rest are Request's other fields."""
        provider = model.partition("/")[0]
        if provider != "any" and not Credential.objects.filter(provider=provider).exists():
            self.connect(provider)
        uids = {key: [asset.uid for asset in assets] for key, assets in dict(inputs).items()}
        generation = creation.create(by or self.member, Request(model, prompt, inputs=uids, **rest))
        self._generations.append(generation)
        return generation

    def finish(self, *args, **kwargs):
        generation = self.generate(*args, **kwargs)
        self.work()
        return generation

    def claim(self, hurry=True):
        """Lease what is due, as the pump does. With `hurry`, every wait and pause is over first."""
        if hurry:
            Job.objects.filter(due_at__isnull=False, lease="").update(due_at=timezone.now())
            Credential.objects.update(paused_until=None, polls_paused_until=None)
        return list(dispatch.Due("test").claims(lambda step, credential: 1000, sending=True))

    def step(self, times=1, hurry=True):
        for _ in range(times):
            self._round(hurry)
        self._refresh()

    def _round(self, hurry=True):
        for claim in self.claim(hurry):
            dispatch.perform(claim)

    def _refresh(self):
        stored = set(Generation.objects.values_list("pk", flat=True))
        for generation in self._generations:
            if generation.pk in stored:
                generation.refresh_from_db()

    def work(self, rounds=60):
        for _ in range(rounds):
            self._round()
            if not Generation.objects.filter(status__in=LIVE).exists():
                self._refresh()
                return
        self._refresh()
        live = Job.objects.filter(generation__status__in=LIVE).values("state", "message")
        raise AssertionError(f"Still at work after {rounds} rounds: {list(live)}")


def _is_first(credential):
    return not ProviderModel.objects.filter(provider=credential.provider).exists()


@pytest.fixture(scope="session")
def _catalogues():
    return Catalogues()


@pytest.fixture
def team(db, sandbox, _catalogues, request):
    about_connecting = request.node.nodeid.startswith("tests/providers/")
    in_full = about_connecting or "monkeypatch" in inspect.signature(request.function).parameters
    return Team(sandbox, None if in_full else _catalogues)
