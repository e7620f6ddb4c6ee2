"""`--quick`: only the test files that bear on what has changed. CONTRIBUTING.md has the rule."""

import ast
import subprocess
from pathlib import Path

import pytest

_CHOSEN = pytest.StashKey[dict]()


def changed_files(root, base=None):
    """Since this branch left `base`, whether committed, edited or new."""

    def git(*arguments, check=True):
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, text=True)
        if check and done.returncode:
            raise pytest.UsageError(f"Cannot tell what has changed: {done.stderr.strip()}")
        return done.stdout

    mains = ("origin/main", "main")
    known = (name for name in mains if git("rev-parse", "-q", "--verify", name, check=False))
    start = git("merge-base", base or next(known, "HEAD"), "HEAD").strip()
    names = git("diff", "--name-only", "--no-renames", "-z", start)
    names += git("ls-files", "--others", "--exclude-standard", "-z")
    return sorted({Path(name) for name in names.split("\0") if name})


def bearing_on(root, changed):
    """The test files for each changed file. All paths are relative to `root`."""
    tests = {path.relative_to(root): path.read_text() for path in root.glob("tests/**/test_*.py")}
    return {path: _beside(path, tests) | _naming(path, tests) for path in changed}


def _beside(path, tests):
    def inside(*names):
        return {test for test in tests if set(names) & set(test.parent.parts)}

    match path.parts:
        case ("tests", *_, "conftest.py"):
            return {test for test in tests if test.is_relative_to(path.parent)}
        case ("tests", *_):
            return {path} & tests.keys()
        case ("templates", feature, *_):
            return inside(feature) or inside("web")
        case ("static", *_):
            return inside("browser")
        case _ if path.suffix == ".md":
            return {test for test in tests if test.name == "test_docs.py"}
    mirrors = (
        {test for test in tests if test.parent == "tests" / folder} for folder in path.parents[:-1]
    )
    return next(filter(None, mirrors), set())


def _naming(path, tests):
    if path.suffix != ".py":
        return {test for test, text in tests.items() if path.name in text}
    parts = path.parent.parts if path.stem == "__init__" else path.with_suffix("").parts
    module = ".".join(parts)
    return {test for test, text in tests.items() if parts[-1] in text and module in _used(text)}


def _used(text):
    try:
        nodes = ast.walk(ast.parse(text))
    except SyntaxError:  # It has changed too, so pytest will say where.
        return
    for node in nodes:
        match node:
            case ast.Import(names):
                yield from (each.name for each in names)
            case ast.ImportFrom(module, names):
                yield from (module, *(f"{module}.{each.name}" for each in names))
            case ast.arg(fixture):
                yield f"tests.support.{fixture}"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run what bears on the changed files.")
    parser.addoption("--since", help="What --quick compares with, in place of main.")


def pytest_configure(config):
    if config.getoption("quick"):
        changed = changed_files(config.rootpath, config.getoption("since"))
        config.stash[_CHOSEN] = bearing_on(config.rootpath, changed)


def pytest_ignore_collect(collection_path, config):
    if _CHOSEN not in config.stash:
        return None
    tests = set().union(*config.stash[_CHOSEN].values())
    wanted = any((config.rootpath / test).is_relative_to(collection_path) for test in tests)
    return None if wanted else True


def pytest_collection_modifyitems(config, items):
    if _CHOSEN in config.stash:
        changed = {config.rootpath / path for path in config.stash[_CHOSEN]}
        slow = [i for i in items if i.get_closest_marker("slow") and i.path not in changed]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if item not in slow]


def pytest_terminal_summary(terminalreporter, config):
    if config.stash.get(_CHOSEN, None) == {}:
        terminalreporter.line("Nothing has changed. --since names an earlier commit.")
    for path, tests in config.stash.get(_CHOSEN, {}).items():
        if not tests and (config.rootpath / path).exists():
            terminalreporter.line(f"No tests were chosen for {path}. `make test` runs them all.")


def pytest_sessionfinish(session, exitstatus):
    if _CHOSEN in session.config.stash and exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
        session.exitstatus = pytest.ExitCode.OK
