"""Which tables an archive holds, and the migrations that say what they looked like."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState
from django.db.models import Model

Migrations = set[tuple[str, str]]

# The queue, heartbeats and sign-ins belong to the installation that was running.
_PASSING_APPS = {"axes", "django_q", "sessions"}
_PASSING_MODELS = {"generations.chore", "generations.worker"}


def applied() -> tuple[Migrations, list[type[Model]]]:
    """The database's migrations, and the models as those left them."""
    loader = MigrationLoader(connection)
    known = loader.applied_migrations.keys() & loader.graph.nodes.keys()
    migrations = {(app, name) for app, name in known if app not in _PASSING_APPS}
    return migrations, _models(loader.project_state(sorted(migrations)))


def knows(migrations: Migrations) -> bool:
    return migrations <= set(MigrationLoader(None).graph.nodes)


def build(migrations: Migrations) -> list[type[Model]]:
    """Migrate an empty database so far and no further, and give the models of that time."""
    executor = MigrationExecutor(connection)
    leaves = executor.loader.graph.leaf_nodes()
    plan = [
        (migration, backwards)
        for migration, backwards in executor.migration_plan(leaves)
        if (migration.app_label, migration.name) in migrations
    ]
    return _models(executor.migrate(leaves, plan))


def drop(tables: Iterable[str]) -> None:
    cascade = "CASCADE" if connection.vendor == "postgresql" else ""
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        # In name order a full-text table goes first, and takes its shadow tables with it.
        for table in sorted(tables):
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} {cascade}")


def _models(state: ProjectState) -> list[type[Model]]:
    return [
        model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
        if model._meta.label_lower not in _PASSING_MODELS
    ]
