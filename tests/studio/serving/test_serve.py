import http.client
import json
import re
import signal
import threading
from urllib.parse import urlsplit

import httpx
import pytest

from studio.serving.pool import THREADS, ElasticPool
from tests.studio.test_commands import refusal
from tests.support.server import Installation, is_alive, wait_until


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("serve")) as studio:
        yield studio


@pytest.fixture(scope="module")
def server(installation):
    return installation.serve("--sandbox")


def test_the_first_start_prints_a_link_that_opens(server):
    assert "Create the first admin" in httpx.get(server.first_admin_link).text


def test_static_files_are_hashed_compressed_and_immutable(server):
    path = re.search(r"/static/css/base\.\w{12}\.css", httpx.get(f"{server.url}/login/").text)[0]
    headers = httpx.get(server.url + path).headers
    assert headers["Content-Encoding"] == "gzip"
    assert "immutable" in headers["Cache-Control"]


@pytest.mark.parametrize("expect", [{}, {"Expect": "100-continue"}])
def test_an_oversized_body_is_refused_before_it_has_arrived(server, expect):
    client = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    headers = {"Content-Length": str(2**30), **expect}
    client.request("POST", "/api/v1/uploads", b"x" * 20_000_000, headers)
    answer = client.getresponse()
    assert answer.status == 413
    assert "512 MB" in json.load(answer)["error"]["message"]


def test_an_odd_charset_is_no_server_error(server):
    odd = {"Content-Type": "text/plain; charset=hex"}
    assert httpx.get(f"{server.url}/login/?next=/", headers=odd).status_code == 200


def test_a_port_in_use_is_one_line(installation, server):
    port = urlsplit(server.url).port
    assert f"Port {port} is in use" in refusal(
        installation.run("serve", "--port", port, check=False)
    )


def test_a_lost_encryption_key_is_not_replaced_while_it_guards_credentials(installation, server):
    key = installation.data_dir / "encryption.key"
    aside = key.rename(installation.folder / "aside")
    try:
        assert "STUDIO_ENCRYPTION_KEY" in refusal(installation.run("worker", check=False))
        assert not key.exists()
    finally:
        aside.replace(key)


def test_forks_keep_neither_the_supervisors_name_nor_its_socket(server):
    worker = server.child("worker")
    cluster = server.wait_until(lambda: worker.children(recursive=True), "the cluster")
    port = int(server.url.rpartition(":")[2])
    for process in (worker, *cluster):
        assert "serve" not in process.cmdline()
        assert port not in [each.laddr.port for each in process.net_connections()]


def test_dead_children_are_replaced_and_their_groups_cleared(server):
    web, worker = server.child("web"), server.child("worker")
    cluster = server.wait_until(lambda: worker.children(recursive=True), "the cluster")
    web.kill()
    worker.kill()
    wait_until(lambda: not any(map(is_alive, [web, worker, *cluster])))

    assert httpx.get(f"{server.url}/healthz", timeout=60).status_code == 200
    assert server.child("worker").pid != worker.pid


@pytest.mark.parametrize(
    ("how", "status", "start"), [(signal.SIGINT, 0, "fork"), (signal.SIGKILL, -9, "spawn")]
)
def test_no_process_outlives_the_supervisor(studio, how, status, start):
    server = studio.serve(STUDIO_STOP_GRACE=3600, STUDIO_WORKER_START=start)
    worker = server.child("worker")
    server.wait_until(lambda: len(worker.children(recursive=True)) > 2, "the cluster")
    processes = server.descendants()

    assert server.stop(how) == status
    assert not any(map(is_alive, processes))
    assert "Traceback" not in server.output


def test_requests_that_step_aside_leave_the_pool_free():
    pool = ElasticPool()
    everyone = threading.Barrier(3 * THREADS + 1)

    class Waiting:
        def service(self):
            with pool.step_aside():
                everyone.wait(60)

    for _ in range(3 * THREADS):
        pool.add_task(Waiting())
    everyone.wait(60)
    wait_until(lambda: len(pool.threads) == THREADS, "the pool to shrink")
    pool.shutdown()
