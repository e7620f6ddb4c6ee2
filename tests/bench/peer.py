"""Studio's /v1/images/generations beside LiteLLM's proxy, both in front of the same provider."""

import http.client
import json
import os
import secrets
import statistics
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import httpx

from tests.bench import environments
from tests.bench.rig import memory, processor_seconds, rig
from tests.support.crashes import set_up
from tests.support.server import Running, free_port

VERSION = "1.108.22"
# What LiteLLM would otherwise fetch from the internet. This version sends no telemetry.
KEPT_LOCAL = (
    "MODEL_COST_MAP",
    "ANTHROPIC_BETA_HEADERS",
    "AUTOROUTER_PRESETS",
    "BLOG_POSTS",
    "POLICY_TEMPLATES",
)
MODEL = "openai/gpt-image-2.6-flare"
SINGLE_CALLS, CALLERS, CALLS_EACH, SLOW_SECONDS = 100, 100, 5, 2
ALLOW_ALL = f"""
from providers.models import Credential
Credential.objects.update(concurrent_jobs={CALLERS})
"""


@dataclass
class Endpoint:
    url: str
    key: str
    model: str = MODEL
    server: Running | None = None

    def seconds_for(self, count):
        """Each of so many calls, one after another on one connection."""
        address, seconds = urlsplit(self.url), []
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        with closing(http.client.HTTPConnection(address.netloc, timeout=600)) as connection:
            for _ in range(count):
                body = json.dumps({"model": self.model, "prompt": f"Picture {uuid.uuid4().hex}"})
                started = time.monotonic()
                connection.request("POST", f"{address.path}/v1/images/generations", body, headers)
                response = connection.getresponse()
                answer = response.read()
                seconds.append(time.monotonic() - started)
                assert response.status == 200, answer
                assert json.loads(answer)["data"][0]["b64_json"]
        return seconds

    def under_load(self, calls_each):
        """Calls a second, and the server's processor seconds for each."""
        started, before = time.monotonic(), processor_seconds(self.server)
        with ThreadPoolExecutor(CALLERS) as pool:
            list(pool.map(self.seconds_for, [calls_each] * CALLERS))
        calls = CALLERS * calls_each
        used = processor_seconds(self.server) - before
        return calls / (time.monotonic() - started), used / calls


@contextmanager
def proxy(folder, sandbox):
    """With no database, so it keeps no record of a call: LiteLLM at its quickest and smallest."""
    environment = environments.having(f"litellm[proxy]=={VERSION}")
    key, port = f"sk-{secrets.token_hex(16)}", free_port()
    route = {"model": MODEL, "api_base": f"{sandbox.base_url('openai')}/v1", "api_key": sandbox.key}
    settings = {
        "model_list": [{"model_name": MODEL, "litellm_params": route}],
        "general_settings": {"master_key": key},
        "litellm_settings": {"telemetry": False},
    }
    config, log = folder / "litellm.yaml", folder / "litellm.log"
    config.write_text(json.dumps(settings))
    command = [environment / "bin" / "litellm", "--config", config]
    command += ["--host", "127.0.0.1", "--port", str(port)]
    env = {f"LITELLM_LOCAL_{name}": "True" for name in KEPT_LOCAL}
    env |= {"PATH": os.defpath, "HOME": str(folder), "LITELLM_MODE": "PRODUCTION"}
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=folder, env=env)
    server, url = Running(process, log), f"http://127.0.0.1:{port}"

    def listening():
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/health/liveliness").is_success

    try:
        server.wait_until(listening, "LiteLLM")
        yield Endpoint(url, key, server=server)
    finally:
        server.kill()


def added_seconds(direct, *gateways):
    """In turns, so that all of them meet the same noise."""
    times = [[] for _ in (direct, *gateways)]
    for _ in range(SINGLE_CALLS // 10):
        for endpoint, seconds in zip((direct, *gateways), times, strict=True):
            # The first opens the connection.
            seconds += endpoint.seconds_for(11)[1:]
    bare, *medians = map(statistics.median, times)
    return [median - bare for median in medians]


def litellm():
    with rig() as (studio, sandbox), proxy(studio.folder, sandbox) as theirs:
        (token,) = set_up(studio, sandbox)
        server = studio.serve()
        ours = Endpoint(server.url, token, server=server)
        direct = Endpoint(sandbox.base_url("openai"), sandbox.key, MODEL.partition("/")[2])
        for endpoint in (ours, theirs):
            endpoint.seconds_for(5)

        mine, other = added_seconds(direct, ours, theirs)
        figure = f"{mine * 1000:.0f} ms, LiteLLM {other * 1000:.0f} ms"
        yield "Time added to a call, median", figure, mine < other

        (mine, my_cost), (other, other_cost) = (e.under_load(CALLS_EACH) for e in (ours, theirs))
        figure = (
            f"{mine:.0f} calls a second, LiteLLM {other:.0f}; "
            f"{my_cost * 1000:.0f} ms of processor for each, LiteLLM {other_cost * 1000:.0f} ms"
        )
        yield f"{CALLERS} callers, a provider that answers at once", figure, mine > other

        mine, other = memory(ours.server), memory(theirs.server)
        yield "Memory after that", f"{mine:.0f} MB, LiteLLM {other:.0f} MB", mine < other

        sandbox.script("submit", "hang", seconds=SLOW_SECONDS, times=-1)
        (mine, _), (other, _) = (endpoint.under_load(1) for endpoint in (ours, theirs))
        studio.python(ALLOW_ALL)
        raised, _ = ours.under_load(1)
        figure = f"{mine:.1f} calls a second, or {raised:.1f} if all may be in flight; "
        figure += f"LiteLLM {other:.1f}"
        yield f"{CALLERS} callers, a provider that takes {SLOW_SECONDS} s", figure, mine > other
