"""From a provider's finishing a job to its picture on an open page, in a real browser."""

import random
import statistics
import time

from tests.bench.members import SIGN_IN
from tests.bench.rig import rig
from tests.bench.worker import create, finish
from tests.support.browser import launch, open_page
from tests.support.crashes import client_for, set_up
from tests.support.server import wait_until

LEARNED_FROM, MEASURED = 5, 11
SHORTEST, LONGEST = 18, 22

# Notes when each result was first ready to be painted.
STOPWATCH = """
window.decodedAt = {};
document.addEventListener("load", async ({ target }) => {
  if (!target.matches?.("main img[src*='/files/']")) return;
  await target.decode();
  decodedAt[target.src] ??= Date.now() / 1000;
}, true);
"""
FIRST_AFTER = "moment => Object.values(decodedAt).find((time) => time > moment)"


def delivery():
    chance = random.Random(0)
    with rig() as (studio, sandbox), launch() as browser:
        (token,) = set_up(studio, sandbox)
        sandbox.configure(fast=False)
        server = studio.serve()
        api = client_for(server, token)
        for number in range(LEARNED_FROM):
            sandbox.configure(job_seconds=chance.uniform(SHORTEST, LONGEST))
            _accepted(sandbox, create, api, prompt=f"Earlier picture {number}")
        finish(api)

        page = open_page(browser)
        page.context.add_cookies(
            [{"name": "sessionid", "value": studio.python(SIGN_IN), "url": server.url}]
        )
        page.add_init_script(STOPWATCH)
        page.goto(f"{server.url}/?model=pluragen/20")
        delays, polls = [], []
        for number in range(MEASURED):
            prompt, seconds = f"Picture number {number}", chance.uniform(SHORTEST, LONGEST)
            sandbox.configure(job_seconds=seconds)
            page.locator("#prompt").fill(prompt)
            page.wait_for_timeout(1000)
            job = _accepted(sandbox, page.locator("#generate").click)
            # The sandbox draws it now, or that would be counted in the download.
            sandbox.result(job.id)
            shown = page.wait_for_function(FIRST_AFTER, arg=job.created + seconds, polling=500)
            delays.append(shown.json_value() - job.created - seconds)
            polls.append(sum(call.time > job.created for call in sandbox.requests("poll")))
            time.sleep(chance.random())

    median, usual = statistics.median(delays), statistics.median(polls)
    figure = f"median {median:.2f} s, from {min(delays):.2f} to {max(delays):.2f} s"
    yield "From the provider's finishing to the picture on an open page", figure, median <= 1
    yield "Polls of the provider for it", f"median {usual}, at most {max(polls)}", max(polls) <= 7


def _accepted(sandbox, send, *arguments, **keywords):
    """Gives the job that `send` makes, once the provider has it."""
    before = len(sandbox.jobs(hashes=False))
    send(*arguments, **keywords)
    return wait_until(lambda: sandbox.jobs(hashes=False)[before:], "the provider's job")[0]
