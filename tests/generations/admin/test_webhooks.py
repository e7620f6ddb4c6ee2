import re

import pytest
from django.test import Client
from django.utils import timezone

from generations.lifecycle import events
from generations.models import Delivery, Webhook
from generations.worker import deliveries
from tests.support.admin import words
from tests.support.receiver import Receiver

LIST = "/admin/generations/webhook/"


def secret_on(page):
    return re.search(r"whsec_\S+", words(page))[0]


def address():
    return f"{LIST}{Webhook.objects.get().pk}/change/"


def send():
    while delivery := deliveries.take(Webhook.objects.get().pk):
        deliveries.attempt(delivery)


@pytest.fixture
def receiver(site):
    with Receiver() as receiver:
        receiver.secret = secret_on(site.submit(f"{LIST}add/", "webhook_form", url=receiver.url))
        events.announce(["a" * 20], "succeeded")
        yield receiver


def test_an_admin_sees_a_failure_and_resends_it(site, receiver):
    assert "Nothing sent yet" in words(site.get(LIST))
    receiver.status, receiver.body = 503, b"<script>down</script>"
    send()
    page = site.get(f"{address()}?undelivered=1")
    assert "Retrying" in words(page)
    assert "503: &lt;script&gt;down" in page.text
    assert "whsec_" not in page.text
    assert "Failing" in words(site.get(LIST))

    receiver.status = 204
    for which in ("undelivered", Delivery.objects.get().uid):
        assert "Sending 1 delivery" in words(site.post(address(), {"_resend": which}, follow=True))
        send()
        assert "Delivered" in words(site.get(address()))
    assert (len(receiver.events), len(set(receiver.ids))) == (3, 1)
    assert "Working" in words(site.get(LIST))


def test_the_dashboard_warns_from_the_third_failure_until_one_gets_through(site, receiver):
    receiver.status, warned = 500, []
    for _ in range(3):
        Delivery.objects.update(due_at=timezone.now())
        send()
        warned.append("A webhook is failing" in words(site.get("/admin/")))
    receiver.status = 200
    events.announce(["b" * 20], "failed")
    send()
    assert (warned, Webhook.objects.failing().exists()) == ([False, False, True], False)


def test_disabling_pauses_and_deleting_ends_it(site, receiver):
    assert "Disabled" in words(site.submit(address(), "webhook_form", enabled=None))
    send()
    page = words(site.post(address(), {"_resend": "undelivered"}, follow=True))
    assert ("Paused" in page, "Enable it" in page, receiver.calls) == (True, True, [])
    delete = address().replace("change", "delete")
    assert "disable it instead" in words(site.get(delete))
    site.post(delete)
    assert (Webhook.objects.count(), Delivery.objects.count()) == (0, 0)


def test_a_new_secret_signs_what_was_waiting(site, receiver):
    old, receiver.secret = receiver.secret, secret_on(site.post(address(), {"_secret": ""}))
    send()
    assert (len(receiver.events), old == receiver.secret) == (1, False)


def test_a_bad_address_comes_back_with_its_fault(site, receiver):
    for url, fault in [("n8n/hook", "Give a whole address"), (receiver.url, "already")]:
        page = site.submit(f"{LIST}add/", "webhook_form", url=url)
        assert (fault in words(page), f'value="{url}"' in page.text) == (True, True)
    assert Webhook.objects.count() == 1


@pytest.mark.postgres
def test_odd_input_and_members_change_nothing(team, site, receiver):
    assert site.get(f"{address()}?before={'9' * 40}").status_code == 200
    assert site.get(f"{LIST}{'9' * 40}/change/").status_code == 404
    assert "nothing to resend" in words(site.post(address(), {"_resend": "\0"}, follow=True))
    member = Client()
    member.force_login(team.member)
    for page in (LIST, f"{LIST}add/", address(), address().replace("change", "delete")):
        assert member.post(page, {"_secret": ""}, follow=True).status_code == 403
    assert Webhook.objects.get().read_secret() == receiver.secret


def test_a_resend_clears_the_warning_only_by_getting_through(site, receiver):
    receiver.status, warned = 500, []
    for _ in range(3):
        Delivery.objects.update(due_at=timezone.now())
        send()
    for receiver.status in (500, 200, 200):
        site.post(address(), {"_resend": Delivery.objects.get().uid})
        warned.append(Webhook.objects.failing().exists())
        send()
        warned.append(Webhook.objects.failing().exists())
    assert warned == [True, True, True, False, False, False]
