"""Old import paths of all three packages, kept working with a DeprecationWarning.

It lives in the lowest package so that each of them can load it. See docs/compatibility.md.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# From a released path to today's: "module" or "module:name". A module's line covers every name
# of it that has no line of its own.
MOVED: dict[str, str] = {
}  # fmt: skip

_WITH_MOVED_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def keep_old_paths() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _warn(old: str) -> None:
    """Blames the line that asked, so that Python's default filters show it to its author."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__") in _PASSED_OVER:
        # `warnings` steps over the import machinery's frames without counting them.
        level += "_bootstrap" not in frame.f_code.co_filename
        frame = frame.f_back
    message = f"{old} has moved to {MOVED[old]}".replace(":", ".")
    warnings.warn(message, DeprecationWarning, stacklevel=level)


_PASSED_OVER = {__name__, "importlib", "importlib._bootstrap", "importlib._bootstrap_external"}


def _moved_name(module: str, name: str) -> Any:
    if (old := f"{module}:{name}") not in MOVED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(old)
    return resolve_name(MOVED[old])


class _OldModule(ModuleType):
    """Reads and writes the names of the module that took its place."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        if f"{self.__name__}:{name}" in MOVED or name.startswith("__"):
            return _moved_name(self.__name__, name)
        return getattr(import_module(MOVED[self.__name__]), name)

    def __setattr__(self, name: str, value: Any) -> None:
        old = f"{self.__name__}:{name}"
        if name.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(name, value)
        else:
            module, _, name = MOVED.get(old, f"{MOVED[self.__name__]}:{name}").partition(":")
            setattr(import_module(module), name, value)

    def __dir__(self) -> list[str]:
        own = [old.partition(":")[2] for old in MOVED if old.startswith(f"{self.__name__}:")]
        return [*dir(import_module(MOVED[self.__name__])), *own]


class _OldModuleLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__)


class _MovedNamesLoader(SourceFileLoader):
    """For a module that is still here, and has lost some names."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved_name, module.__name__)
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            is_package = any(old.startswith(f"{name}.") for old in MOVED)
            return ModuleSpec(name, _OldModuleLoader(), is_package=is_package)
        if name not in _WITH_MOVED_NAMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _MovedNamesLoader(name, spec.origin)
        return spec
