"""Callers of the HTTP API: one in this process, and real processes for tests that need sockets."""

import json

import httpx
from django.test import Client

from generations.models import TokenLimits
from studio.tokens import issuing

_SET_UP = """
from providers import credentials, sandbox_credentials
from providers.models import Credential
from providers.registry import ADAPTERS
from studio.accounts.models import Member
from studio.tokens import issuing

for provider in ADAPTERS:
    credential = Credential(provider=provider, name="Team", base_url=f"{url}/{provider}")
    sandbox_credentials.with_first_choices(credential, key)
    credentials.save(credential, credentials.verify(credential))
for name, budget in [("ada", None), ("thrifty", "0.12")]:
    print(issuing.issue(Member.objects.create_user(name, monthly_budget=budget), "Tests"))
"""


class Script(Client):
    """A member's script, in this process. It has a token and no CSRF cookie."""

    def __init__(self, member, **limits):
        self.token = issuing.issue(member, "Tests", limits=TokenLimits(**limits))
        super().__init__(
            enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.token}"}
        )

    def send(self, path, body, **headers):
        data = body if isinstance(body, str | bytes) else json.dumps(body)
        return self.post(path, data, "application/json", headers=headers)

    def create(self, key=None, **fields):
        body = {"model": "pluragen/20", "prompt": "A fox in snow", **fields}
        return self.send("/api/v1/generations", body, **({"Idempotency-Key": key} if key else {}))


class Site:
    """`studio serve` with every provider on a sandbox. `thrifty_token` has $0.12 to spend."""

    def __init__(self, installation, sandbox):
        self.installation, self.sandbox = installation, sandbox
        printed = installation.python(f"url, key = {sandbox.url!r}, {sandbox.key!r}\n{_SET_UP}")
        self.token, self.thrifty_token = printed.split()
        self.server = installation.serve()
        self.url = self.server.url
        self.http = httpx.Client(
            base_url=self.url, headers={"Authorization": f"Bearer {self.token}"}, timeout=120
        )

    def generations(self, prompt):
        items = self.http.get("/api/v1/generations", params={"limit": 1000}).json()["items"]
        return [item for item in items if item["prompt"] == prompt]


def error_of(response, status):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    return response.json()["error"]
