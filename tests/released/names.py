"""Lists what the code offers to a program: modules, names, class attributes and parameters.

At a release, from the project's root: `python -m tests.released.names > tests/released/3.txt`.
"""

import ast
import inspect
import os
from importlib import import_module
from pathlib import Path

import django

PACKAGES = ("providers", "generations", "studio")


def parameters(thing):
    """Such as ["member", "limit=", "*", "trash=", "**"]; None for what has no signature."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing) or hasattr(thing, "__wrapped__")):
        return None
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return None
    found = []
    for each in signature.parameters.values():
        if each.kind == each.KEYWORD_ONLY and not {"*", "*args"} & set(found):
            found.append("*")
        starred = {each.VAR_POSITIONAL: "*args", each.VAR_KEYWORD: "**"}.get(each.kind)
        found.append(starred or each.name + "=" * (each.default is not each.empty))
    return found


def _defined(body):
    for node in body:
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name, node
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr()):
                yield name, node
            case ast.Assign(targets=targets):
                names = (each for target in targets for each in ast.walk(target))
                stored = (each for each in names if isinstance(getattr(each, "ctx", 0), ast.Store))
                yield from ((each.id, node) for each in stored if isinstance(each, ast.Name))


def _lines(owner, body, prefix="  "):
    for name, node in dict(_defined(body)).items():
        if name.startswith("_") or name == "logger" or not hasattr(owner, name):
            continue
        thing = getattr(owner, name)
        own = isinstance(node, ast.FunctionDef | ast.ClassDef)
        taken = parameters(thing) if own else None
        yield prefix + name + ("" if taken is None else f"({' '.join(taken)})")
        if isinstance(node, ast.ClassDef) and name != "Meta":
            yield from _lines(thing, node.body, f"{prefix}{name}.")


def lines():
    import_module("studio.urls")  # The features' URLs need its converters.
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        if path.stem != "__main__" and "migrations" not in path.parts:
            name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
            module = import_module(name)
            yield name
            yield from _lines(module, ast.parse(path.read_text()).body)
            yield from (f"  {each}" for each in vars(module).get("__all__", ()))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    print(*lines(), sep="\n")
