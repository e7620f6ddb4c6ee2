import threading
from datetime import timedelta

import pytest
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.utils import timezone

from providers.models import Credential, ProviderModel
from tests.support.admin import FormValues, Site, words

LIST = "/admin/providers/credential/"
FORM = "credential_form"


def page_of(credential):
    return f"{LIST}{credential.pk}/change/"


@pytest.fixture
def add(site, sandbox):
    blank = site.get(f"{LIST}add/")

    def add(provider, **changes):
        values = {"provider": provider, "key": sandbox.key, "base_url": sandbox.base_url(provider)}
        return site.submit(blank, FORM, **values | changes)

    return add


def errors(page):
    return page.context["form"].errors


@pytest.mark.parametrize("provider", ["pluragen", "imaginer", "kyma"])
def test_saving_tests_the_key_and_loads_the_models(add, sandbox, provider):
    page = add(provider)

    credential = Credential.objects.get()
    assert (credential.health, credential.sandbox) == ("ok", False)
    assert credential.read_secrets() == {"key": sandbox.key}
    assert f"with {ProviderModel.objects.count()} models. The key works." in words(page)


def test_a_provider_with_no_free_check_says_so(add):
    assert "Pixazo has no free check" in words(add("pixazo"))
    assert Credential.objects.get().health == "unchecked"


def test_secrets_are_never_shown_or_logged(site, add, sandbox, caplog):
    caplog.set_level("DEBUG", "providers")
    pages = [add("pixazo", priority="many", **{"pixazo-secret_key": "second-secret"})]
    pages.append(site.submit(pages[0], FORM, priority="1"))
    credential = Credential.objects.get()
    pages += [site.get(page_of(credential)), site.get("/admin/")]
    pages.append(site.submit(page_of(credential), FORM, key=sandbox.key))
    pages.append(site.get(f"{LIST}{credential.pk}/history/"))

    assert credential.read_secrets() == {"key": sandbox.key, "secret_key": "second-secret"}
    seen = "".join(page.text for page in pages) + caplog.text + str(list(LogEntry.objects.values()))
    assert sandbox.key not in seen
    assert "second-secret" not in seen
    assert f"ending in {sandbox.key[-4:]}" in words(pages[2])
    assert "Changed API key" in words(pages[-1])
    assert pages[0].wsgi_request.sensitive_post_parameters == "__ALL__"


def test_a_rejected_key_is_reported_at_its_field(add, sandbox):
    sandbox.configure(revoked=True)

    page = add("kyma", name="Design")

    assert list(errors(page)) == ["key"]
    assert FormValues(page, FORM).values["name"] == "Design"
    assert not Credential.objects.exists()


def test_an_outage_loses_nothing_typed(site, add, sandbox):
    sandbox.script("balance", "html", status=502, times=-1)
    page = add("kyma")
    assert list(errors(page)) == ["base_url"]

    sandbox.clear_faults()
    site.submit(page, FORM)

    assert Credential.objects.get().read_secrets()["key"] == sandbox.key


def test_a_carried_key_is_of_no_use_in_another_session(team, add):
    page = add("kyma", priority="many")
    other = Site()
    other.force_login(team.add("other", role="admin"))

    assert errors(other.submit(page, FORM, priority="0")) == {"key": ["Enter the key."]}


def test_bad_input_is_named(team, add):
    team.connect("kyma")

    for field, value in [
        ("key", ""),
        ("key", "two words"),
        ("key", "nul\x00"),
        ("base_url", "127.0.0.1 port 9"),
        ("priority", "9" * 30),
        ("low_balance", "1e40"),
        ("concurrent_jobs", "0"),
        ("name", "Team"),
    ]:
        assert list(errors(add("kyma", **{field: value}))) == [field], value

    assert Credential.objects.count() == 1


def test_a_stored_key_is_not_sent_to_a_new_address(team, site, sandbox):
    credential = team.connect("kyma")
    calls = len(sandbox.requests())

    page = site.submit(page_of(credential), FORM, base_url=sandbox.base_url("pluragen"))

    assert "never sent to another address" in errors(page)["key"][0]
    assert len(sandbox.requests()) == calls
    assert Credential.objects.get().base_url == credential.base_url


def test_a_secret_setting_is_kept_until_removed_and_never_moves(site, add, sandbox):
    add("pixazo", **{"pixazo-secret_key": "second-secret"})
    address = page_of(Credential.objects.get())

    site.submit(address, FORM, key=sandbox.key)
    assert "secret_key" in Credential.objects.get().read_secrets()

    page = site.submit(address, FORM, key=sandbox.key, base_url=sandbox.base_url("moved"))
    assert list(errors(page)) == ["pixazo-secret_key"]

    site.submit(page, FORM, **{"pixazo-secret_key-remove": "on"})
    assert Credential.objects.get().read_secrets() == {"key": sandbox.key}


@pytest.mark.parametrize("provider", ["kyma", "flora"])
def test_local_changes_make_no_call(team, site, sandbox, provider):
    credential = team.connect(provider)
    calls = len(sandbox.requests())

    site.submit(page_of(credential), FORM, name="Old", enabled=None, priority=3, concurrent_jobs=2)

    stored = Credential.objects.get()
    assert (stored.name, stored.enabled, stored.priority) == ("Old", False, 3)
    assert (stored.concurrent_jobs, stored.settings) == (2, credential.settings)
    assert len(sandbox.requests()) == calls


def test_listed_settings_are_picked_from_the_providers_lists(site, add):
    page = add("flora")
    assert not Credential.objects.exists()
    assert "choose from the lists" in words(page)
    assert FormValues(page, FORM).values["flora-project_id"] == "prj_sandbox"

    page = site.submit(page, FORM, **{"flora-project_id": "prj_not_there"})
    assert not Credential.objects.exists()

    site.submit(page, FORM)
    chosen = {"workspace_id": "ws_sandbox", "project_id": "prj_sandbox"}
    assert Credential.objects.get().settings == chosen


def test_a_setting_that_the_provider_does_not_list_can_be_typed(site, add, sandbox):
    sandbox.script("workspaces", "reply", body={"workspaces": []}, times=-1)
    page = add("flora")
    assert "enter its id" in words(page)
    site.submit(site.submit(page, FORM, **{"flora-workspace_id": "ws_clients"}), FORM)
    chosen = {"workspace_id": "ws_clients", "project_id": "prj_pitches"}
    assert Credential.objects.get().settings == chosen


def test_testing_now_flags_a_revoked_key_and_clears_it_again(team, site, sandbox):
    credential = team.connect("pluragen")
    sandbox.configure(revoked=True)
    site.post(LIST, {"action": "test_and_refresh", "_selected_action": credential.pk})
    assert Credential.objects.get().health == "rejected"

    sandbox.configure(revoked=False, hide_models=[20])
    site.post(page_of(credential), {"_test": ""})

    assert Credential.objects.get().health == "ok"
    assert ProviderModel.objects.get(slug="pluragen/20").retired


def test_saving_it_unchanged_tests_it(team, site, sandbox):
    credential = team.connect("kyma")
    sandbox.configure(revoked=True)

    assert "Key rejected" in words(site.submit(page_of(credential), FORM))


def test_no_transaction_is_open_while_a_key_is_tested(transactional_db, add, sandbox):
    database, seen = connection.cursor().db, []

    def look():
        sandbox.wait_until_held()
        seen.append(database.in_atomic_block)
        sandbox.release()

    sandbox.script("balance", "hold")
    watcher = threading.Thread(target=look)
    watcher.start()
    add("kyma")
    watcher.join()

    assert seen == [False]


def test_a_key_can_be_entered_again_after_the_encryption_key_is_lost(team, site, sandbox, settings):
    credential = team.connect("kyma")
    settings.ENCRYPTION_KEYS = ["another key"]

    for page in (site.get(page_of(credential)), site.get("/admin/")):
        assert "encrypted with another key" in words(page)
    site.submit(page_of(credential), FORM, key=sandbox.key)

    assert Credential.objects.get().read_secrets() == {"key": sandbox.key}


def test_deleting_retires_its_models(team, site):
    site.post(f"{LIST}{team.connect('kyma').pk}/delete/")

    assert not Credential.objects.exists()
    assert not ProviderModel.objects.filter(retired=False).exists()


def test_one_with_history_is_kept(team, site):
    team.finish()

    page = site.post(f"{LIST}{Credential.objects.get().pk}/delete/")

    assert "Disable it instead" in words(page)
    assert Credential.objects.exists()


def test_learned_limits_and_pauses_are_shown(team, site):
    until = timezone.now() + timedelta(hours=1)
    credential = team.connect("kyma", learned_submits=30, learned_window=60, learned_jobs=4)
    Credential.objects.update(paused_until=until)

    text = words(site.get(page_of(credential)))

    assert "30 requests in 60 s" in text
    assert "4 at once" in text
    assert "Sending Paused until" in text


def test_a_key_typed_before_an_error_is_shown_to_be_kept_and_can_be_dropped(team, site, sandbox):
    credential = team.connect("pixazo")

    page = site.submit(page_of(credential), FORM, key="mistaken-key-9876", priority="many")
    assert "Use the one just typed, ending in 9876" in words(page)
    assert "Leave empty to keep it" not in words(page)

    site.submit(page, FORM, priority="1", **{"key-typed": None})
    assert Credential.objects.get().read_secrets() == {"key": sandbox.key}


def test_after_a_rejected_key_an_empty_box_keeps_the_stored_one(team, site, sandbox):
    page = site.submit(page_of(team.connect("kyma")), FORM, key="not a key", priority="2")
    assert "Leave empty to keep it" in words(page)

    site.submit(page, FORM)

    stored = Credential.objects.get()
    assert (stored.read_secrets(), stored.priority) == ({"key": sandbox.key}, 2)


def test_a_key_typed_for_one_provider_is_not_sent_to_another(site, add, sandbox):
    page = add("kyma", priority="many")

    for change in ({"provider": "pluragen"}, {"base_url": sandbox.base_url("pluragen")}):
        assert "Enter this again" in errors(site.submit(page, FORM, priority=0, **change))["key"][0]

    assert not sandbox.requests()


def test_a_threshold_in_rupiah_has_no_separators(add):
    for typed in ("200.000", "16.525"):
        assert "separators" in errors(add("imaginer", low_balance=typed))["low_balance"][0]


def test_saving_ends_the_wait_of_one_with_no_balance(team, site):
    credential = team.connect("imaginer")
    now = timezone.now()
    Credential.objects.update(health="empty", refused_at=now, paused_until=now + timedelta(hours=1))

    site.submit(page_of(credential), FORM)

    stored = Credential.objects.get()
    assert (stored.health, stored.refused_at, stored.paused_until) == ("ok", None, None)
