"""What is timed: whole requests through Django's test client, from middleware to HTML."""

import statistics
import time
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.contrib import admin
from django.contrib.auth import get_user_model
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from generations.models import Generation, Policy
from generations.money import budgets
from providers.database import writing
from tests.bench import history_rows as made_up
from tests.bench.history_seed import BROWSER, LARGE_BOARD, LARGE_TAG, SMALL_BOARD, SMALL_TAG

REPEATS = 11


class Timing(NamedTuple):
    ms: float
    queries: int
    # None for what only has to stay usable.
    tiles: int | None


def measure(rows):
    members = get_user_model().objects
    browser, manager = Client(SERVER_NAME="localhost"), Client(SERVER_NAME="localhost")
    browser.force_login(members.get(pk=BROWSER))
    manager.force_login(members.get(pk=1))
    timings = {}
    for name, filters in _gallery_requests(rows).items():
        page = partial(_get, browser, reverse("gallery"), filters)
        timings[name] = Timing(*_time(page), page().count('<article class="tile"'))
    old = Generation.objects.get(pk=rows // 10 + 1)
    others = {
        "A generation's page": partial(_get, manager, old.get_absolute_url()),
        "Boards": partial(_get, browser, reverse("boards")),
        "Projects": partial(_get, browser, reverse("projects")),
        "A project's page": partial(_get, browser, reverse("project", args=[LARGE_BOARD])),
        "What is new on one's work": partial(_get, browser, reverse("review")),
        "Trash": partial(_get, browser, reverse("trash")),
        "Budget check": partial(_check_budget, members.get(pk=BROWSER)),
        **{name: partial(_get, manager, url) for name, url in _admin_requests().items()},
    }
    return timings | {name: Timing(*_time(work), None) for name, work in others.items()}


def _gallery_requests(rows):
    def model(pk):
        return f"{made_up.provider_of(pk)}/{pk}"

    long_ago = timezone.localdate() - timedelta(days=600)
    rare = {
        "member": {"member": f"member{made_up.RARE_MEMBER}"},
        "model": {"model": model(made_up.RARE_MODEL)},
        "kind": {"kind": "audio"},
        "status": {"status": "unconfirmed"},
        "board": {"board": SMALL_BOARD},
        "project": {"project": SMALL_BOARD},
        "tag": {"tag": SMALL_TAG},
    }
    filters = {
        **{f"rare {name}": chosen for name, chosen in rare.items()},
        "favourites": {"favourites": "on"},
        "dates far back": {"since": long_ago, "until": long_ago + timedelta(days=60)},
        "retired model": {"model": model(made_up.RETIRED_MODEL)},
        "running": {"status": "running"},
    }
    common = {"q": made_up.VERY_COMMON}
    return {
        "First page": {},
        "A page far down": {"cursor": f"g{rows // 10}"},
        "Filter: busiest member": {"member": "member1"},
        "Filter: provider": {"provider": "kyma"},
        "Filter: busiest model": {"model": model(1)},
        "Filter: images": {"kind": "image"},
        "Filter: failed": {"status": "failed"},
        "Filter: large board": {"board": LARGE_BOARD},
        "Filter: large project": {"project": LARGE_BOARD},
        "Filter: large tag": {"tag": LARGE_TAG},
        "Filter: approved": {"review": "approved"},
        "Filter: has comments": {"commented": "on"},
        **{f"Filter: {name}": chosen for name, chosen in filters.items()},
        "Search: rare word": {"q": made_up.RARE},
        "Search: word in three rows": {"q": made_up.RAREST},
        "Search: common word and that one": {"q": f"{made_up.VERY_COMMON} {made_up.RAREST}"},
        "Search: word in 1%": {"q": made_up.MIDDLING},
        "Search: very common word": common,
        "Search: very common word, far down": common | {"cursor": f"g{rows // 5}"},
        "Search: no match": {"q": "xylophone"},
        "Search: one letter": {"q": "l"},
        "Search: phrase": {"q": f'"{made_up.COMMON} of a fox"'},
        "Search: inside Japanese": {"q": "赤い狐"},
        "Search: common and rare word": {"q": f"{made_up.VERY_COMMON} {made_up.RARE}"},
        **{f"Very common word, {name}": common | chosen for name, chosen in filters.items()},
    }


def _admin_requests():
    def listing(model):
        return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")

    lists = {f"Admin: {m._meta.verbose_name_plural}": listing(m) for m in admin.site._registry}
    search = {"Admin: searching generations": f"{listing(Generation)}?q={made_up.RARE}"}
    return {"Admin: dashboard": reverse("admin:index"), **lists, **search}


def _get(client, url, query=None):
    response = client.get(url, query, follow=True)
    assert response.status_code == 200, f"{url} {query} gave {response.status_code}"
    return response.text


def _check_budget(member):
    with writing():
        budgets.check(Policy.locked(), member, Decimal("0.04"), sandbox=False)


def _time(work):
    """The median in milliseconds, after one run that warms the caches and counts the queries."""
    queries = []

    def counting(execute, sql, *rest):
        queries.append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(counting):
        work()
    runs = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        runs.append(time.perf_counter() - started)
    return statistics.median(runs) * 1000, len(queries)
