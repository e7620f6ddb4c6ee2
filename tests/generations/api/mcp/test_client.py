"""The official `mcp` client against `studio serve`."""

import asyncio
import base64
import hashlib
import io
from contextlib import asynccontextmanager

import httpx2
import pytest
from mcp import Client
from mcp.client.streamable_http import streamable_http_client
from PIL import Image

from studio.serving.pool import THREADS


@asynccontextmanager
async def connected(site, **options):
    headers = {"Authorization": f"Bearer {site.token}"}
    async with (
        httpx2.AsyncClient(headers=headers, timeout=120) as http,
        Client(streamable_http_client(f"{site.url}/mcp", http_client=http), **options) as client,
    ):
        yield client


async def call(client, tool, **arguments):
    result = await client.call_tool(tool, arguments)
    assert not result.is_error, result.content
    return result.structured_content


@pytest.mark.parametrize(("mode", "version"), [("auto", "2026-07-28"), ("legacy", "2025-11-25")])
def test_an_agent_finds_a_model_orders_once_and_sees_the_picture(site, prompt, mode, version):
    async def agent():
        async with connected(site, mode=mode) as client:
            assert client.protocol_version == version
            tools = {tool.name: tool for tool in (await client.list_tools()).tools}
            writers = {name for name, tool in tools.items() if not tool.annotations.read_only_hint}
            assert writers == {"upload", "generate", "retry_generation", "cancel_generation"}

            (model,) = (await call(client, "find_models", query="pluragen/20"))["items"]
            order = {"model": model["id"], "prompt": prompt}
            quote = await call(client, "quote", **order)
            order |= {"idempotency_key": prompt, "max_usd": quote["usd"]}
            made = await asyncio.gather(*(call(client, "generate", **order) for _ in range(4)))
            (id_,) = {each["id"] for each in made}
            done = await client.call_tool("get_generation", {"id": id_, "wait_seconds": 100})
            found = await call(client, "search_history", q=prompt)
            assert [item["id"] for item in found["items"]] == [id_]
            return done

    done = asyncio.run(agent())
    assert done.structured_content["status"] == "succeeded"
    (job,) = [job for job in site.sandbox.jobs() if job.prompt == prompt]
    _, preview, link = done.content
    assert Image.open(io.BytesIO(base64.b64decode(preview.data))).format == "WEBP"
    assert [hashlib.sha256(site.http.get(str(link.uri)).content).hexdigest()] == job.sha256


def test_more_waits_than_threads_leave_room_for_the_call_that_ends_them(site, prompt):
    site.sandbox.script("submit", "never_finish")

    async def agent():
        async with connected(site) as client:
            id_ = (await call(client, "generate", model="pluragen/20", prompt=prompt))["id"]
            waits = [
                asyncio.create_task(call(client, "get_generation", id=id_, wait_seconds=100))
                for _ in range(3 * THREADS)
            ]
            early = await call(client, "get_generation", id=id_, wait_seconds=0.2)
            assert "wait_seconds" in early["next_step"]
            assert not any(wait.done() for wait in waits)
            await call(client, "cancel_generation", id=id_)
            return await asyncio.gather(*waits)

    assert {each["status"] for each in asyncio.run(agent())} == {"cancelled"}
