"""The least that can do the job: submit, poll and write files, with no database."""

import asyncio
import tempfile
import time
import uuid
from pathlib import Path

import httpx

from providers.registry import ADAPTERS

POLL_SECONDS = ADAPTERS["pluragen"].poll_seconds
# httpx's pool slows down with hundreds of waiting requests, which would flatter Studio.
CONNECTIONS = 16


def seconds_for(sandbox, count):
    with tempfile.TemporaryDirectory() as folder:
        started = time.monotonic()
        asyncio.run(_all(sandbox, count, Path(folder)))
        return time.monotonic() - started


async def _all(sandbox, count, folder):
    turns, key = asyncio.Semaphore(CONNECTIONS), {"Authorization": f"Bearer {sandbox.key}"}
    orders = f"{sandbox.base_url('pluragen')}/api/v1/orders"

    async def call(method, url, **details):
        async with turns:
            return (await client.request(method, url, **details)).raise_for_status()

    async def one(number):
        body = {"model_id": 20, "prompt": f"Picture number {number}"}
        headers = key | {"Idempotency-Key": str(uuid.uuid4())}
        order = (await call("POST", orders, json=body, headers=headers)).json()["order"]
        while order["status"] != "completed":
            await asyncio.sleep(POLL_SECONDS)
            order = (await call("GET", f"{orders}/{order['id']}", headers=key)).json()["order"]
        (folder / str(number)).write_bytes((await call("GET", order["result"][0])).content)

    async with httpx.AsyncClient(timeout=120) as client:
        await asyncio.gather(*map(one, range(count)))
