import csv
import io
from decimal import Decimal

import pytest
from django.urls import reverse

from generations.models import Generation, Policy, Project
from generations.projects import editing
from providers.models import Price, ProviderModel
from tests.support import books
from tests.support.batches import hidden, words
from tests.support.composer import HTMX, form_in, press

pytestmark = pytest.mark.postgres


@pytest.fixture
def project(team, client):
    team.connect("pluragen")
    client.force_login(team.member)
    return editing.create(team.member, "=Acme <b>", Decimal(5))


def statement(client, project, **query):
    response = client.get(reverse("project_statement_csv", args=[project.uid]), query)
    return list(csv.DictReader(io.StringIO(b"".join(response).decode("utf-8-sig"))))


def move(client, generations, uid):
    data = {"id": [each.uid for each in generations], "project": uid}
    return client.post(reverse("move_generations"), data, headers=HTMX)


def generate(client, **fields):
    url, shown = form_in(client.get(reverse("compose"), {"model": "pluragen/20"}))
    return client.post(url, shown | {"prompt": "A fox"} | fields)


def test_a_project_is_made_changed_and_archived_by_its_owner_alone(team, client, project):
    refused = client.post(reverse("project_create"), {"name": "=ACME <B>", "budget": "12.5"})
    assert (refused.status_code, 'value="12.5"' in refused.text) == (422, True)
    page = client.post(reverse("project_create"), {"name": "Zoë", "budget": "12.5"}, follow=True)
    assert "$0.00 spent of $12.50" in words(page)
    edit, archive = (reverse(f"project_{name}", args=[project.uid]) for name in ("edit", "archive"))
    client.post(edit, {"name": "Acme", "budget": ""})
    client.post(archive, {"to": "on"})
    assert "Acme" in words(client.get(reverse("projects"), {"archived": ""}))
    assert "Acme" not in words(client.get(reverse("projects")))
    client.force_login(team.add("bo"))
    assert client.post(edit, {"name": "Mine"}).status_code == 403
    assert client.post(archive, {"to": "off"}).status_code == 403
    assert Project.objects.filter(name="Acme", budget=None, archived=True).exists()


def test_the_statement_adds_up_to_the_ledger_and_hides_private_work(team, client, project):
    secret = team.generate(prompt="A secret zebra", private=True, project=project.uid)
    team.generate("imaginer/gpt-image-2", "=1+1", project=project.uid)
    leaving = team.generate(prompt="Elsewhere", project=project.uid)
    team.work()
    move(client, [leaving], "")
    team.generate(prompt="Waiting", project=project.uid)
    rows = statement(client, project)
    assert (
        sum(Decimal(row["usd"]) for row in rows)
        == books.spent(field="usd", project=project)
        == Decimal("0.07121212")
    )
    assert sum(Decimal(row["held_usd"]) for row in rows) == books.held(project=project) > 0
    assert {row["prompt"]: row["estimated"] for row in rows} == {
        "(private)": "no",
        "'=1+1": "no",
        "Waiting": "yes",
    }
    assert {row["project"] for row in rows} == {"'=Acme <b>"}
    assert (
        statement(client, project, month="2001-01")
        == statement(client, project, sandbox="true")
        == []
    )
    address = reverse("project_statement", args=[project.uid])
    printed = client.get(address)
    assert "$0.07 USD spent" in words(printed)
    assert client.get(address, {"month": "soon"}).status_code == 400
    client.force_login(team.add("bo"))
    page = client.get(project.get_absolute_url())
    assert "$0.0712 spent of $5.00" in words(page)
    for response in (printed, page, client.get(reverse("projects"))):
        assert not any(text in response.text for text in ("zebra", secret.cover.uid, "<b>"))


def test_parts_of_a_cent_are_rounded_once_and_estimates_are_marked(team, client, project):
    team.connect("pixazo")
    model = ProviderModel.objects.filter(provider="pixazo", kind="image", enabled=True).first()
    Price.objects.filter(model=model).delete()
    Price.objects.create(model=model, amount=Decimal("0.004"), currency="USD")
    for _ in range(4):
        team.generate(model.slug, project=project.uid)
    team.work()
    rows = statement(client, project)
    assert [(row["usd"], row["estimated"]) for row in rows] == [("0.004", "yes")] * 4
    assert books.spent(field="usd", project=project) == Decimal("0.016")
    printed = words(client.get(reverse("project_statement", args=[project.uid])))
    assert "Total $0.016 Rounded to the cent $0.02" in printed
    assert "$0.016 of the total is estimated" in printed
    assert printed.count("Estimated $0.004") == 4


def test_a_batchs_retry_leaves_each_row_in_its_own_project(team, client, batches, project):
    team.sandbox.script("submit", "fail", times=2)
    batch = batches.run(lines="A\nB", project=project.uid)
    team.work()
    move(client, Generation.objects.filter(prompt="B"), "")
    batches.act("batch_retry", batch, **hidden(batches.page(batch), "until", "agreed"))
    retries = Generation.objects.filter(status="queued").values_list("prompt", "project")
    assert dict(retries) == {"A": project.pk, "B": None}


def test_a_bulk_move_leaves_colleagues_work_and_the_gallery_follows(team, client, project):
    own, theirs = team.generate(), team.generate(by=team.admin)

    def found(**words):
        page = client.get(reverse("gallery"), {"project": project.uid, **words})
        return [tile.generation for tile in page.context["tiles"]]

    assert "Left 1 by colleagues" in move(client, [own, theirs], project.uid).json()["message"]
    team.work()
    assert (found(), found(q="fox"), found(q="owl")) == ([own], [own], [])
    assert move(client, [theirs], project.uid).status_code == 403
    assert move(client, [own], "nothing").status_code == 409
    move(client, [own], "")
    assert found() == []


def test_a_project_is_chosen_once_and_every_form_carries_it(team, client, batches, project):
    generate(client, project=project.uid)
    assert "$4.95 left in =Acme <b>" in words(client.get(reverse("compose")))
    for name in ("compose", "compare", "batch_new"):
        assert f'value="{project.uid}" selected' in client.get(reverse(name)).text
    assert "left in =Acme" in words(batches.preview(lines="A\nB", project=project.uid))
    batches.run(lines="A\nB", project=project.uid)
    fields = {"model": ["pluragen/5", "pluragen/20"], "prompt": "An owl", "project": project.uid}
    quote = client.post(reverse("compare_quote"), fields)
    assert "left in =Acme" in words(quote)
    client.post(reverse("compare"), fields | hidden(quote, "agreed"))
    assert (project.generations.count(), Generation.objects.count()) == (5, 5)


def test_follow_ups_stay_in_their_sources_project(team, client, project):
    source = team.finish(project=project.uid)
    generate(client, project=editing.create(team.member, "Other").uid)
    press(client, client.get(source.get_absolute_url()), "Run again")
    assert source.children.get().project == project
    reopened = client.get(reverse("compose"), {"action": "reuse", "from": source.uid})
    assert form_in(reopened)[1]["project"] == [project.uid]


def test_work_does_not_drift_out_of_a_project_that_was_archived(team, client, project):
    generate(client, project=project.uid)
    editing.set_archived(project, archived=True)
    assert "(archived)" in words(client.get(reverse("compose")))
    refused = generate(client, prompt="An owl")
    assert (refused.status_code, "takes no new work" in words(refused)) == (422, True)
    generate(client, prompt="An owl", project="")
    assert list(Generation.objects.order_by("pk").values_list("project", flat=True)) == [
        project.pk,
        None,
    ]


def test_a_required_project_is_asked_for_and_nothing_typed_is_lost(team, client, project):
    Policy.objects.update(project_required=True)
    refused = generate(client)
    assert (refused.status_code, form_in(refused)[1]["prompt"]) == (422, ["A fox"])
    assert "An admin requires a project" in words(refused)
    assert not Generation.objects.exists()


def test_the_move_menu_offers_the_other_open_projects(client, team):
    here, there, _ = (
        Project.objects.create(name=name, owner=team.member, archived=name == "Old")
        for name in ("Here", "There", "Old")
    )
    client.force_login(team.member)
    address = f"{reverse('move_choices')}?from={here.uid}"
    assert address in client.get(here.get_absolute_url()).text
    offered = client.get(address).text
    assert offered.count('name="project"') == 2
    assert f'value="{there.uid}"' in offered
    assert "No project" in offered


def test_an_unknown_price_is_stated_as_unknown(team, client, project):
    team.connect("imaginer")
    team.sandbox.configure("imaginer", plan="subscription")
    team.sandbox.script("submit", "fail", provider="imaginer")
    for model in ("imaginer/gpt-image-2", "imaginer/gpt-image-2", "pluragen/20"):
        team.finish(model, project=project.uid)
    said = words(client.get(reverse("project_statement", args=[project.uid])))
    assert "$0.05 USD spent + unknown The total leaves out 2 at an unknown price" in said
    assert "Possibly charged Unknown" in said
    assert "No price Unknown" in said
    assert "$0.25" not in said
    figures = [(row["usd"], row["fallback_usd"]) for row in statement(client, project)]
    assert figures == [("", "0.25"), ("", "0.25"), ("0.05", "0.00")]
    assert "$0.50 of this is the fallback" in words(client.get(project.get_absolute_url()))


def test_a_button_that_spends_at_once_names_the_project_that_it_bills(team, client, project):
    made = team.finish(project=project.uid)
    assert "Run again $0.05 Billed to =Acme <b>" in words(client.get(made.get_absolute_url()))
    move(client, [made], "")
    assert "Billed to" not in words(client.get(made.get_absolute_url()))
    generate(client, project=project.uid)
    assert "Run again $0.05 Billed to =Acme <b>" in words(client.get(made.get_absolute_url()))


def test_a_batch_names_the_project_that_its_retries_bill(team, batches, project):
    batch = batches.run(prompt="A", project=project.uid)
    team.sandbox.script("submit", "fail")
    team.work()
    assert "Retries are billed to =Acme <b>" in words(batches.page(batch))


def test_a_click_bills_no_project_that_was_chosen_after_its_page_was_drawn(team, client, project):
    made = team.finish()
    page = client.get(made.get_absolute_url())
    generate(client, project=project.uid)
    press(client, page, "Run again")
    assert made.children.get().project is None
