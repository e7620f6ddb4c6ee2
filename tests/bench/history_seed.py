"""Fills the database by bulk SQL: generations with their files, jobs, ledger entries and totals."""

from contextlib import contextmanager, suppress
from itertools import islice
from types import SimpleNamespace
from typing import NamedTuple

from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from generations import models as tables
from generations.search import index, reviews, terms
from generations.search.tables import run, table
from providers.description import ModelDescription
from providers.models import Credential, Offering, ProviderModel
from tests.bench import history_rows as made_up

SMALL_BOARD, LARGE_BOARD = "a" * 20, "b" * 20
SMALL_TAG, LARGE_TAG = "hero", "spring"
BROWSER = 2
_PRICE = "4000000"
# Tagged rows lie this far after those on boards, clear of the ones that are rare for other reasons.
_TAGGED = 7


class Spacing(NamedTuple):
    """Each holds one row in this many, and at any size at least a page's worth."""

    boards: dict[str, int]
    favourites: int

    @property
    def tags(self):
        """As large as the boards. Rows with the large one are also approved, with a comment."""
        return dict(zip([SMALL_TAG, LARGE_TAG], self.boards.values(), strict=True))


def seed(count):
    most = count // made_up.RARE_ROWS
    spacing = Spacing({SMALL_BOARD: min(997, most), LARGE_BOARD: min(50, most)}, min(499, most))
    call_command("flush", interactive=False, verbosity=0)
    run("DELETE FROM generations_search")
    models = _team()
    with _loading():
        _stage(count, models, spacing)
        _work(spacing)
        _reviews(spacing)
        _money()
        run("DROP TABLE seed")
    if connection.vendor == "postgresql":
        run("VACUUM ANALYZE")  # As autovacuum would have. Nothing does the like for SQLite.


def _team():
    members = get_user_model().objects
    for pk in range(1, made_up.MEMBERS + 1):
        role = "admin" if pk == 1 else "member"
        members.create_user(f"member{pk}", pk=pk, role=role, monthly_budget=10**9)
    tables.Policy.objects.update_or_create(pk=1, defaults={"team_budget": 10**9})
    credentials = {}
    for pk, provider in enumerate(made_up.PROVIDERS, 1):
        credentials[provider] = Credential(pk=pk, provider=provider, name="Team")
        credentials[provider].write_secrets({"key": "not a real key"})
        credentials[provider].save()
    for pk, uid in enumerate([SMALL_BOARD, LARGE_BOARD], 1):
        tables.Board.objects.create(pk=pk, uid=uid, name=f"Board {pk}", owner_id=1)
        tables.Project.objects.create(pk=pk, uid=uid, name=f"Project {pk}", owner_id=1)
    models = {}
    for pk in range(1, made_up.MODELS + 1):
        provider, facts = made_up.provider_of(pk), {"name": f"M{pk}", "kind": made_up.kind_of(pk)}
        described = ModelDescription(id=str(pk), **facts).model_dump(mode="json")
        models[pk] = ProviderModel.objects.create(
            pk=pk, slug=f"{provider}/{pk}", provider=provider, described=described, **facts
        )
        Offering.objects.create(
            credential=credentials[provider], model=models[pk], described=described
        )
    return models


@contextmanager
def _loading():
    """Without checking foreign keys, and on PostgreSQL with the GIN index built at the end."""
    if connection.vendor == "sqlite":
        with connection.constraint_checks_disabled(), transaction.atomic():
            yield
        run("PRAGMA wal_checkpoint(TRUNCATE)")
        return
    gin = "generations_search_terms"
    with transaction.atomic():
        with suppress(DatabaseError), transaction.atomic():
            run("SET LOCAL session_replication_role = replica")  # For superusers only.
        run("SET LOCAL maintenance_work_mem = '512MB'")
        ((definition,),) = run("SELECT indexdef FROM pg_indexes WHERE indexname = %s", [gin])
        run(f"DROP INDEX {gin}")
        yield
        run(definition)


def _stage(count, models, spacing):
    """Writes the search index, and a table from which SQL makes all the rest."""
    run(
        "CREATE TEMPORARY TABLE seed (id bigint, author bigint, model bigint, prompt text,"
        " status text, private boolean, at timestamptz, day date, month date,"
        " uid text, provider text, kind text, credential bigint)"
    )
    rows = made_up.rows(count)
    while batch := list(islice(rows, 10_000)):
        table().write([_indexed(row, models[row.model], spacing) for row in batch])
        staged = [_staged(row, models[row.model]) for row in batch]
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.executemany(f"INSERT INTO seed VALUES ({', '.join(['%s'] * 13)})", staged)
                continue
            with cursor.copy("COPY seed FROM STDIN") as copy:
                for each in staged:
                    copy.write_row(each)


def _staged(row, model):
    at = connection.ops.adapt_datetimefield_value(row.created_at)
    credential = made_up.PROVIDERS.index(model.provider) + 1
    return *row._replace(created_at=at), f"{row.id:020x}", model.provider, model.kind, credential


def _indexed(row, model, spacing):
    facets = [
        terms.facet("board", uid) for uid, every in spacing.boards.items() if row.id % every == 0
    ]
    facets += [terms.facet("favourite", BROWSER)] * (row.id % spacing.favourites == 0)
    for tag, every in spacing.tags.items():
        if row.id % every == _TAGGED and row.status == "succeeded":
            large = tag == LARGE_TAG
            facets += reviews.facets(tag=tag, review="approved" * large, commented=large)
    generation = SimpleNamespace(
        pk=row.id,
        prompt=row.prompt,
        typed_prompt=None,
        inherited_prompt=None,
        author_id=row.author,
        model=model,
        provider=model.provider,
        kind=model.kind,
        status=row.status,
        project_id=_project_of(row.id, spacing),
    )
    return index.row_for(generation, facets)


def _project_of(pk, spacing):
    """The projects are as large as the boards, and each holds rows of its own."""
    spacings = enumerate(spacing.boards.values(), 1)
    return next((project for project, every in spacings if pk % every == project), None)


def _fill(into, rest="", **columns):
    """A row for each of `seed`'s, from SQL expressions. Other columns get their defaults."""
    names, expressions, values = [], [], []
    for field in into._meta.concrete_fields:
        if field.name in columns:
            expressions.append(columns[field.name])
        elif field.primary_key or field.null:
            continue
        else:
            expressions.append("%s")
            values.append(field.get_db_prep_save(field.get_default(), connection))
        names.append(connection.ops.quote_name(field.column))
    select = f"SELECT {', '.join(expressions)} FROM seed {rest}"
    run(f"INSERT INTO {into._meta.db_table} ({', '.join(names)}) {select}", values)


def _work(spacing):
    done, sha256 = "status = 'succeeded'", f"uid || '{'0' * 44}'"
    shared = {name: name for name in ("id", "author", "model", "provider")} | {"created_at": "at"}
    spacings = enumerate(spacing.boards.values(), 1)
    projects = " ".join(f"WHEN id %% {every} = {pk} THEN {pk}" for pk, every in spacings)
    _fill(
        tables.Generation,
        **shared | {name: name for name in ("uid", "kind", "prompt", "status", "private")},
        cover=f"CASE WHEN {done} THEN id END",
        output_count=f"CASE WHEN {done} THEN 1 ELSE 0 END",
        project=f"CASE {projects} END",
        cost_amount=_PRICE,
        cost_usd=_PRICE,
        cost_currency="'USD'",
        started_at="at",
        finished_at="CASE WHEN status <> 'running' THEN at END",
    )
    _fill(
        tables.Job,
        **shared,
        generation="id",
        credential="credential",
        state="status",
        remote_id="uid",
        sent_at="at",
        ended_at="CASE WHEN status <> 'running' THEN at END",
    )
    _fill(
        tables.Blob,
        f"WHERE {done}",
        sha256=sha256,
        size="1500000",
        media_type="'image/png'",
        width="768 + id %% 4 * 256",
        height="1024",
        thumbnail="'ready'",
        colour="'#778899'",
    )
    output = {"id": "id", "uid": "uid", "generation": "id", "job": "id", "created_at": "at"}
    _fill(tables.Asset, f"WHERE {done}", **output, blob=sha256, owner="author")
    for pk, every in enumerate(spacing.boards.values(), 1):
        _fill(tables.BoardItem, f"WHERE id %% {every} = 0", board=str(pk), generation="id")
    _fill(
        tables.Favourite,
        f"WHERE id %% {spacing.favourites} = 0",
        member=str(BROWSER),
        generation="id",
    )


def _reviews(spacing):
    def having(tag):
        return f"WHERE id %% {spacing.tags[tag]} = {_TAGGED} AND status = 'succeeded'"

    for tag in spacing.tags:
        _fill(tables.Tag, having(tag), output="id", name=f"'{tag}'", key=f"'{tag}'")
    _fill(tables.Review, having(LARGE_TAG), output="id", status="'approved'")
    said = {"text": "prompt", "author": "1", "recipient": "author", "unread": "true"}
    _fill(tables.Comment, having(LARGE_TAG), output="id", uid="uid", created_at="at", **said)


def _money():
    """A hold for each job, a release for each that has ended, and a charge for each result."""
    entries = "CROSS JOIN (SELECT 1 AS step UNION SELECT 2 UNION SELECT 3) AS steps"
    made = "step = 1 OR status = 'succeeded' OR (step = 2 AND status = 'failed')"
    amount = f"CASE step WHEN 2 THEN -{_PRICE} ELSE {_PRICE} END"
    _fill(
        tables.LedgerEntry,
        f"{entries} WHERE {made}",
        id="id * 3 + step",
        kind="CASE step WHEN 1 THEN 'hold' WHEN 2 THEN 'release' ELSE 'charge' END",
        basis="'estimate'",
        created_at="at",
        day="day",
        amount=amount,
        usd=amount,
        currency="'USD'",
        rate="100000000",
        member="author",
        credential="credential",
        model="model",
        generation_uid="uid",
        job_id="id",
    )
    total = {"spent_usd": f"count(*) * {_PRICE}", "member": "author", "sandbox": "false"}
    charged, basis = "WHERE status = 'succeeded' GROUP BY", "'estimate'"
    _fill(tables.MonthTotal, f"{charged} month, author", **total, month="month")
    days = f"{charged} day, author, model"
    _fill(tables.DayTotal, days, **total, day="day", model="model", basis=basis)
    _fill(
        tables.CredentialTotal,
        f"{charged} credential",
        credential="credential",
        currency="'USD'",
        basis=basis,
        spent=total["spent_usd"],
    )
