import uuid

import pytest

from generations.api import authentication
from generations.api.waiting_room import room
from tests.support.api import Script, Site
from tests.support.sandbox import SandboxHandle
from tests.support.server import Installation


@pytest.fixture(autouse=True)
def fresh_rate_limit(monkeypatch):
    monkeypatch.setattr(authentication, "rate_limit", authentication.RateLimit())


@pytest.fixture
def script(team):
    team.connect("pluragen")
    return Script(team.member)


@pytest.fixture
def tool(transactional_db, team, monkeypatch):
    """A caller of /v1 in this process. The work is done while it waits."""
    monkeypatch.setattr(room, "wait", lambda *_: team.work() or True)
    return Script(team.member)


@pytest.fixture(scope="session")
def shared_site(tmp_path_factory, sandbox_server):
    with Installation(tmp_path_factory.mktemp("api")) as installation:
        yield Site(installation, SandboxHandle(sandbox_server.url).instant())


@pytest.fixture
def site(shared_site):
    yield shared_site
    shared_site.sandbox.release()
    shared_site.sandbox.clear_faults()


@pytest.fixture
def openai(site):
    from openai import OpenAI  # Slow to import, and few of these tests need it.

    with OpenAI(base_url=f"{site.url}/v1", api_key=site.token) as client:
        yield client


@pytest.fixture
def prompt():
    """One that no other test has sent to the shared site."""
    return f"A fox {uuid.uuid4().hex}"
