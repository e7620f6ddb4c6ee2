"""Only `transitions` changes a job's state or money."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
FIELDS = {"state", "replaced", "possibly_charged", "cost_corrected"}
LEDGER_WRITES = {"open_holds", "hold", "charge", "release", "release_all", "move", "restate"}
# Their rows, an image call and a batch's item, have a field of the same name.
OTHER_ROWS = {"generations/api/openai/duplicates.py", "generations/models/batches.py"}


def changes(node):
    match node:
        case ast.Attribute(value=ast.Name("self")):
            return False
        case ast.Attribute(attr=name, ctx=ast.Store()):
            return name in FIELDS
        case ast.Attribute(value=ast.Name("ledger"), attr=name):
            return name in LEDGER_WRITES
        case ast.ImportFrom(module="generations.money.ledger", names=names):
            return any(each.name in LEDGER_WRITES for each in names)
        case ast.Call(func=ast.Attribute(attr="update"), keywords=keywords):
            return any(each.arg in FIELDS for each in keywords)
    return False


@pytest.mark.parametrize(
    "line",
    [
        "job.state, job.message = state, why",
        "Job.objects.filter(pk=1).update(replaced=True)",
        "ledger.release(job)",
        "from generations.money.ledger import charge",
    ],
)
def test_each_kind_of_change_is_seen(line):
    assert any(map(changes, ast.walk(ast.parse(line))))


def test_no_other_module_changes_a_job_or_writes_its_entries():
    changing = {
        path.relative_to(ROOT).as_posix()
        for package in ("generations", "studio")
        for path in (ROOT / package).rglob("*.py")
        if "migrations" not in path.parts
        and any(map(changes, ast.walk(ast.parse(path.read_bytes()))))
    }
    assert changing - OTHER_ROWS == {"generations/lifecycle/transitions.py"}
