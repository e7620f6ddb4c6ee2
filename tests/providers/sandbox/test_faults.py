from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest


@pytest.mark.parametrize(("after", "charges"), [(False, 0), (True, 1)])
def test_a_connection_drops_before_or_after_the_charge(caller, sandbox, after, charges):
    sandbox.script("submit", "drop", after=after)
    with pytest.raises(httpx.TransportError):
        caller.submit("imaginer")
    assert len(sandbox.jobs(hashes=False)) == charges


def test_scripts_run_in_order_for_their_own_key_and_provider(caller, sandbox):
    sandbox.another().script("submit", "500")
    sandbox.script("submit", "500", provider="flora")
    sandbox.script("submit", 429, times=2)
    sandbox.script("submit", "reply", status=418, body={"odd": True})
    assert [caller.submit("kyma").status_code for _ in range(4)] == [429, 429, 418, 202]


def test_a_misspelt_fault_or_setting_is_an_error(sandbox):
    with pytest.raises(ValueError, match="poll has no fault 'cut'"):
        sandbox.script("poll", "cut")
    with pytest.raises(ValueError, match="job_secs"):
        sandbox.configure(job_secs=1)


def test_a_held_call_waits_for_its_release(caller, sandbox):
    sandbox.script("submit", "hold")
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(caller.submit, "kyma")
        sandbox.wait_until_held()
        charged_while_held = sandbox.charged()
        sandbox.release()
    assert (charged_while_held, reply.result().status_code) == (0, 202)


def test_a_cut_download_does_not_count_as_delivered(caller, sandbox):
    caller.submit("kyma")
    sandbox.script("download", "cut")
    sandbox.script("download", "cut_unsized")
    with pytest.raises(httpx.RemoteProtocolError):
        caller.http.get(caller.link())
    whole = sandbox.result(caller.newest().id)
    assert caller.http.get(caller.link()).content == whole[: len(whole) // 2]
    assert not caller.newest().delivered


@pytest.mark.parametrize(
    ("provider", "fault", "status"),
    [
        ("imaginer", "dead_link", 200),
        ("pluragen", "dead_link", 404),
        ("kyma", "dead_for_good", 404),
    ],
)
def test_a_new_poll_renews_only_a_link_that_can_be(caller, sandbox, provider, fault, status):
    caller.submit(provider)
    before, link = caller.poll(), caller.link()
    sandbox.script("download", fault)
    assert caller.http.get(link).is_client_error
    assert caller.http.get(caller.link()).status_code == status
    assert caller.http.get(link).is_client_error
    assert (caller.poll() == before) == (status == 404)


def test_random_faults_repeat_with_their_seed(caller, sandbox):
    for _ in range(2):
        sandbox.random_faults(0.5, seed=3, seconds=0)
        for _ in range(15):
            with suppress(httpx.TransportError):
                caller.submit("pixazo")
    faults = [call.fault for call in sandbox.requests()]
    assert faults[:15] == faults[15:]
    assert None in faults
    assert len(set(faults)) > 2


def test_catalogue_entries_can_be_hidden_added_and_corrupted(caller, sandbox):
    sandbox.configure(hide_models=[20], corrupt_models=[5], add_models=[{"id": 99}])
    ids = [model["id"] for model in caller.send("GET", "/pluragen/api/v1/models").json()["models"]]
    assert ids == [[None], 3, 7, 9, 12, 14, 99]
    assert "model_not_found" in caller.submit("pluragen").text
