"""The full-text index, which Django has no model for. See generations/search/tables.py."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

STATEMENTS = {
    "sqlite": [
        # Terms arrive folded and split, so the tokenizer has only spaces to find.
        "CREATE VIRTUAL TABLE generations_search USING fts5(words UNINDEXED, terms,"
        " tokenize = \"ascii tokenchars '_'\", detail = none, columnsize = 0)"
    ],
    "postgresql": [
        "CREATE TABLE generations_search"
        " (id bigint PRIMARY KEY, words text NOT NULL, terms tsvector NOT NULL)",
        # Every search reads the whole pending list, so it is kept short.
        "CREATE INDEX generations_search_terms ON generations_search"
        " USING gin (terms) WITH (gin_pending_list_limit = 256)",
    ],
}


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in STATEMENTS[editor.connection.vendor]:
        editor.execute(statement)


def drop(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    editor.execute("DROP TABLE generations_search")


class Migration(migrations.Migration):
    dependencies = [("generations", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
