"""The `sandbox` fixture: every provider on a real socket, with a key of the test's own.

Give a credential `sandbox.key` and `sandbox.base_url("kyma")`. Jobs finish at once, pictures are
tiny and limits are out of the way, until `configure` says otherwise. Nothing that one key sets or
does affects another. For a sandbox in another process, make `SandboxHandle(url)` (a fresh key) or
`SandboxHandle(url, providers.sandbox.KEY)`, and call `.instant()` if you want the same set-up.

    sandbox.configure(job_seconds=60)                      # for every provider
    sandbox.configure("imaginer", balance=0, plan="subscription")
    sandbox.script("submit", "drop", after=True)           # charged, but no answer arrives
    sandbox.script("poll", "503", times=3, provider="kyma")
    sandbox.script("submit", "reply", status=402, body={"error": "No"}, headers={"X": "1"})
    (job,) = sandbox.jobs()
    assert job.charged == Decimal("0.05") and job.sha256 == [asset.sha256]

Settings (defaults and meanings: providers/sandbox/accounts.py)
    any       job_seconds, link_seconds, upload_seconds, balance, rate_limit, rate_window,
              concurrency, revoked, fast, result_bytes, hide_models and corrupt_models (lists of
              ids), add_models (entries in the provider's format; the same id replaces)
    pluragen  processing_seconds        imaginer  plan ("credit" or "subscription")
    pixazo    secret_key, flux_2_dev_moved, batch_wait_seconds (0 always gives a requestId)
    kyma      url_lag_seconds
    flora     late_cost_seconds, late_cost_factor (1.5), quote_until_final, replay, text_as_link,
              page_size; use workspace "ws_sandbox" and project "prj_sandbox"
    fal       list_unfinished, listing_lag_seconds, store_payloads, units_once, discount_percent,
              late_cost_seconds, billing_access, largest_page
    replicate listing_lag_seconds, largest_page
    openai    no_money_as, server ("localai" or "sdcpp")     gemini  no_money_as, largest_page
    openrouter  no_money_as, late_cost_seconds, billing_access, byok

Operations: submit, poll, download, upload, upload_status, upload_complete, cancel, models,
balance, workspaces, projects, generations (any listing of past work), result (fal's), prices,
billing (a cost asked for later), account. At fal the PUT of a file is upload_complete.

Faults for any operation. With `after=True` the provider does the work, and charges, first.
    drop                 close the connection
    hang, timeout        wait `seconds`, then answer (hang) or close (timeout)
    hold                 wait for `release()`, then answer; see `wait_until_held()`
    cut_reply            do the work, then close the connection halfway through the reply
    "429", "500", "503"  the provider's own error (429 and 503 say Retry-After: 1; see `headers`)
    html                 an HTML error page with `status` (200)
    reply                any `status`, `headers` and `body` (text, or a value to send as JSON)
Faults for one operation
    submit    fail, system_error (Pixazo's uncharged ERROR, Kyma's refunded), never_finish (until
              `finish()`), stuck (FLORA's run stays running while its list shows the end), no_url;
              blocked, filtered, declined (moderation: see docs/sandbox.md), no_usage (the reply
              lacks what its cost is read from)
    result    no_url, no_usage
    poll      unknown_status, no_url
    download  cut, cut_unsized (no Content-Length), dead_link (a new poll renews it, but not on
              Pluragen or where Pixazo answered in the same call), dead_for_good
    upload    processing (Pluragen, for `seconds`), no_form (FLORA gives only an `upload_url`)
    cancel    cannot_cancel, not_ready, cancel_failed, cancel_pending (takes effect in `seconds`)
"""

import base64
import http.client
import json
import time
import uuid
from contextlib import closing
from decimal import Decimal
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from providers.sandbox import KEY_PREFIX
from providers.sandbox.server import Sandbox

_DELAYS = ("job_seconds", "processing_seconds", "url_lag_seconds", "late_cost_seconds")
_PACE = {*_DELAYS, "fast", "rate_limit", "concurrency"}


class SandboxHandle:
    """One key's view of a running sandbox."""

    def __init__(self, url, key=None):
        self.url = url.rstrip("/")
        self.key = key or f"{KEY_PREFIX}{uuid.uuid4().hex}"
        # Nothing has been set that could change the answer to a key check or a list of models.
        self.is_plain = key is None

    def base_url(self, provider):
        return f"{self.url}/{provider}"

    def instant(self):
        """Take away every delay and limit, and make pictures tiny."""
        self.configure(fast=True, rate_limit=10**6, concurrency=10**6, **dict.fromkeys(_DELAYS, 0))
        return self

    def another(self):
        """A second account on the same server."""
        return SandboxHandle(self.url).instant()

    def configure(self, provider=None, **settings):
        self.is_plain &= settings.keys() <= _PACE
        self._act("configure", provider=provider, **settings)

    def script(self, operation, kind, **details):
        """Give the next call a fault; scripts for one operation are used in order.

        Details: times (-1 for ever), skip (calls to let through first), provider, after, seconds,
        status, headers, body.
        """
        self.is_plain &= operation in ("submit", "poll", "download")
        self._act("script", operation=operation, kind=str(kind), **details)

    def random_faults(self, rate, seed=0, **details):
        """Fault that share of submits, polls and downloads, never making a link die for good.

        Details: seconds (a timeout's length, 1), and kinds (by default drop after the charge,
        timeout, 429, 500, 503, cut and dead_link).
        """
        self._act("random_faults", rate=rate, seed=seed, **details)

    def clear_faults(self):
        self._act("clear_faults")

    def wait_until_held(self, count=1, timeout=30):
        deadline = time.monotonic() + timeout
        while self._act("held") < count:
            assert time.monotonic() < deadline, f"Fewer than {count} calls reached the hold"
            time.sleep(0.01)

    def release(self):
        """Let held calls go on; the holds scripted so far stop no more."""
        self._act("release")

    def finish(self, provider=None):
        """End every running job now."""
        self._act("finish", provider=provider)

    def expire_links(self, provider=None, renewable=False):
        self._act("expire_links", provider=provider, renewable=renewable)

    def expire_uploads(self, provider=None):
        self._act("expire_uploads", provider=provider)

    def requests(self, operation=None, provider=None):
        """The last 2,000 calls, oldest first.

        Each has time, provider, operation, method, path (without the provider's prefix), query,
        headers (lower-case names), body (text, the first 16 KB), json, status, fault, and
        key_leaked (a key header reached a link that needs none).
        """
        entries = self._act("requests", operation=operation, provider=provider)
        return [SimpleNamespace(**entry, json=_parsed(entry["body"])) for entry in entries]

    def jobs(self, provider=None, hashes=True):
        """Every accepted job, oldest first. `hashes=False` saves drawing and hashing the results.

        Each has provider, id, model, prompt, parameters (the whole body), ignored (billed but
        unused parameters), inputs (their SHA-256), idempotency_key, created, state (queued,
        running, succeeded, failed, cancelled), charged (Decimal), currency, sha256 (one for each
        result) and delivered (every result was sent whole).
        """
        jobs = self._act("jobs", provider=provider, hashes=hashes)
        return [SimpleNamespace(**job | {"charged": Decimal(job["charged"])}) for job in jobs]

    def charged(self, provider=None):
        """The sum of the charges. Imaginer's are rupiah, so name a provider if you mix them."""
        return sum((job.charged for job in self.jobs(provider, hashes=False)), Decimal(0))

    def balance(self, provider):
        return Decimal(self._act("balances")[provider])

    def result(self, job_id, index=0):
        return base64.b64decode(self._act("result", job=job_id, index=index))

    def inputs(self, provider=None):
        """Files received: name (or URL), fetched, format, width, height, sha256, data."""
        found = self._act("inputs", provider=provider)
        return [
            SimpleNamespace(**each | {"data": base64.b64decode(each["data"])}) for each in found
        ]

    def prices(self):
        """The price of one result: provider, model, quality (Imaginer), amount and currency."""
        prices = self._post("prices", {})
        return [SimpleNamespace(**each | {"amount": Decimal(each["amount"])}) for each in prices]

    def _act(self, action, **arguments):
        return self._post(action, {"key": self.key, **arguments})

    def _post(self, action, arguments):
        body, headers = json.dumps(arguments, default=str), {"Content-Type": "application/json"}
        with closing(http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=120)) as server:
            server.request("POST", f"/_sandbox/{action}", body.encode(), headers)
            response = server.getresponse()
            answer = json.load(response)
        if response.status != 200:
            raise ValueError(answer["error"])
        return answer


def _parsed(body):
    try:
        return json.loads(body)
    except ValueError:
        return None


@pytest.fixture(scope="session")
def sandbox_server():
    server = Sandbox().start()
    yield server
    server.stop()


@pytest.fixture
def sandbox(sandbox_server):
    handle = SandboxHandle(sandbox_server.url).instant()
    yield handle
    handle.clear_faults()
