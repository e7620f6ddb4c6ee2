import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.db import connection
from django.urls import reverse
from django.utils import timezone

from generations.models import Element, Project, RecordedForm, Webhook
from generations.web import resubmissions
from providers.models import Alias, Credential, Price, ProviderModel
from studio.accounts.models import Member
from tests.support.admin import FormValues, Site, words

WEBHOOKS = "/admin/generations/webhook/"


def test_a_form_sent_twice_is_saved_once_and_is_no_failure(team, site):
    team.connect("kyma")
    model = ProviderModel.objects.get(slug="kyma/recraft-v4")
    of_model = f"/admin/providers/providermodel/{model.pk}/change/"
    person = {"username": "cy", "usable_password": "false"}

    for table, address, form, typed in [
        (Price, of_model, "providermodel_form", {"prices-0-amount": "2"}),
        (Alias, "/admin/providers/alias/add/", "alias_form", {"name": "a", "model": model.slug}),
        (Member, "/admin/accounts/member/add/", "member_form", person),
        (Element, reverse("element_new"), None, {"name": "Zoe", "text": "a woman"}),
        (Project, reverse("project_create"), None, {"name": "Acme"}),
    ]:
        page, before = site.get(address), table.objects.count()
        first, second = (site.submit(page, form, **typed) for _ in range(2))
        assert table.objects.count() == before + 1, address
        assert second.redirect_chain == first.redirect_chain
        assert "already recorded" in words(second)


def test_reloading_a_webhooks_secret_leaves_it_in_force(site):
    blank = site.get(f"{WEBHOOKS}add/")
    made, again = (site.submit(blank, "webhook_form", url="http://n8n/a") for _ in range(2))
    assert Webhook.objects.get().read_secret() in made.text
    assert "made already" in words(again)

    rotated, reloaded = (site.submit(again, "webhook_form", _secret="") for _ in range(2))
    assert Webhook.objects.get().read_secret() in rotated.text
    assert ("whsec_" in reloaded.text, "made already" in words(reloaded)) == (False, True)


def test_a_form_that_failed_can_be_sent_again_as_it_is(team, site, sandbox):
    page = site.get("/admin/providers/credential/add/")
    typed = {"provider": "kyma", "key": sandbox.key, "base_url": sandbox.base_url("kyma")}
    for revoked in (True, False):
        sandbox.configure(revoked=revoked)
        site.submit(page, "credential_form", **typed)
    page = site.get(f"/admin/providers/credential/{Credential.objects.get().pk}/change/")
    for revoked in (True, False):
        sandbox.configure(revoked=revoked)
        answer = site.submit(page, "credential_form", _test="")
    assert "The key works" in words(answer)


def test_a_repeat_waits_for_the_first_sending(transactional_db, site, sandbox, monkeypatch):
    address, waiting = "/admin/providers/credential/add/", threading.Event()
    values = FormValues(site.get(address), "credential_form").values
    values |= {"provider": "kyma", "key": sandbox.key, "base_url": sandbox.base_url("kyma")}
    monkeypatch.setattr(resubmissions, "give_back_connection", waiting.set)

    def send():
        browser = Site()
        browser.cookies.update(site.cookies)
        try:
            return browser.post(address, values).url
        finally:
            connection.close()

    sandbox.script("balance", "hold")
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(send)
        sandbox.wait_until_held()
        second = pool.submit(send)
        waited = waiting.wait(20)
        sandbox.release()
    assert (waited, second.result(), Credential.objects.count()) == (True, first.result(), 1)


def test_a_sending_that_a_crash_cut_off_is_not_repeated_or_called_saved(site):
    page = site.get(reverse("project_create"))
    site.submit(page, name="Acme")
    RecordedForm.objects.update(location="", note="", sent_at=timezone.now() - timedelta(hours=1))

    assert "Check whether it was saved" in words(site.submit(page, name="Acme"))
