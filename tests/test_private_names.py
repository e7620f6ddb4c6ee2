"""In code newer than the last release, a name that no other module uses has an underscore."""

import ast
import re
from pathlib import Path

from providers.moved import MOVED
from tests.released.names import PACKAGES

ROOT = Path(__file__).parents[1]
# Django finds these by name.
CONVENTIONAL = {"logger", "register", "urlpatterns", "app_name", "Command", "DatabaseWrapper"}


def released():
    """Each as (module, name), at the place where it is today."""
    found = {tuple(new.split(":")) for new in MOVED.values()}
    for listing in ROOT.glob("tests/released/*.txt"):
        for line in listing.read_text().splitlines():
            if not line.startswith(" "):
                module = MOVED.get(line, line)
            else:
                found.add((module, line.strip().partition("(")[0]))
    return found


def public_names(source, *, api):
    for node in ast.parse(source).body:
        match node:
            case ast.ClassDef(bases=[_, *_]) if api:
                names = []  # The OpenAPI document calls a schema by its class's name.
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                # Registering gives its name a meaning: a template tag, an endpoint, an admin page.
                decorators = " ".join(map(ast.unparse, node.decorator_list))
                names = [] if re.search(r"register|router\.|api\.", decorators) else [name]
            case ast.AnnAssign(target=target) | ast.Assign(targets=[target]):
                stored = (each for each in ast.walk(target) if isinstance(each, ast.Name))
                names = [each.id for each in stored if isinstance(each.ctx, ast.Store)]
            case _:
                names = []
        yield from (name for name in names if name[0] != "_" and name not in CONVENTIONAL)


def used_in(source):
    """Each as (the last part of a module's path, name): imported, after a dot, or patched."""
    used = set(re.findall(r'\b(\w+)(?:\.|, ")(?=(\w+))', source))
    for module, names in re.findall(r"(\w+) import (\([^)]*|.*)", source):
        used |= {(module, name) for name in re.findall(r"\w+", names)}
    aliases = {alias: name for name, alias in re.findall(r"\b(\w+) as (\w+)", source)}
    return used | {(aliases[owner], name) for owner, name in used if owner in aliases}


def needlessly_public():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for folder in (*PACKAGES, "tests")
        for path in (ROOT / folder).rglob("*.py")
    }
    used, old = set().union(*(used_in(path.read_text()) for path in sources.values())), released()
    for module, path in sorted(sources.items()):
        if module.startswith(("tests", "studio.settings")) or "migrations" in path.parts:
            continue
        for name in public_names(path.read_text(), api=module.startswith("generations.api")):
            if (module, name) not in old and (module.rpartition(".")[2], name) not in used:
                yield f"{module}:{name}"


def test_a_new_name_that_only_its_own_module_uses_begins_with_an_underscore():
    assert not list(needlessly_public())
