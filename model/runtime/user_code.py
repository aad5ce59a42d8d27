"""A user's functions with their source, so that an edit is noticed, and every other process runs the same code."""

import ast
import functools
import hashlib
import importlib.abc
import importlib.util
import inspect
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from cellsched.instances.errors import InputError

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_PLAIN = (int, float, complex, str, bytes, type(None))
_LOCK = threading.Lock()


class HoldsCode:
    """For a class of ours whose attributes are a user's functions."""


class Source(NamedTuple):
    path: str
    text: bytes


@dataclass(frozen=True)
class UserCode:
    """It travels as bytes, so neither a Dask scheduler nor a worker needs the user's files."""

    name: str
    pickled: bytes
    sources: dict[str, Source]  # by module
    digest: str

    @classmethod
    def of(cls, algorithm: Any, name: str) -> "UserCode":
        """Of a function, or of lists and dicts that hold some."""
        sources: dict[str, Source] = {}
        facts = list(_facts(algorithm, sources, set()))
        facts += [sources[module].text for module in sorted(sources)]
        try:
            pickled = cloudpickle.dumps(algorithm)
        except Exception as error:  # any object may refuse in its own way
            raise InputError(f"{name} cannot be sent to another process ({error}); let it use plain data") from None
        return cls(name, pickled, sources, hashlib.sha256(repr(facts).encode()).hexdigest()[:12])

    def load(self) -> Any:
        """In a worker: the algorithm, from these sources and never from modules that an earlier study left."""
        with _LOCK:
            if not self.sources.items() <= _FINDER.sources.items():
                for module in self.sources:
                    sys.modules.pop(module, None)
                _FINDER.sources |= self.sources
                sys.meta_path[:] = [_FINDER, *(finder for finder in sys.meta_path if finder is not _FINDER)]
            return pickle.loads(self.pickled)


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Makes modules from the sources that a study has sent."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        path = Path(self.sources[name].path)
        folders = [str(path.parent)] if path.name == "__init__.py" else None
        return importlib.util.spec_from_file_location(name, path, loader=self, submodule_search_locations=folders)

    def exec_module(self, module: ModuleType) -> None:
        path, text = self.sources[module.__name__]
        exec(compile(text, path, "exec"), vars(module))


_FINDER = _Finder()


def _facts(thing: Any, sources: dict[str, Source], seen: set[int]) -> Iterator[Any]:
    """What decides how `thing` behaves. Code in a module counts by its file, and other code by its instructions."""
    if isinstance(thing, _PLAIN):
        yield thing
        return
    if id(thing) in seen:
        return
    seen.add(id(thing))
    parts: list[Any] = []
    if isinstance(thing, ModuleType):
        _add_module(thing.__name__, sources)
    elif isinstance(thing, CodeType):
        parts = [thing.co_code, *thing.co_names, *thing.co_consts]
    elif isinstance(thing, FunctionType | type):
        module = thing.__module__ or "__main__"  # what `exec` defines has none
        _add_module(module, sources, even_installed=len(seen) == 1)
        parts = [thing.__qualname__, *_unfiled_parts(thing)]
    elif isinstance(thing, functools.partial):
        parts = [thing.func, thing.args, thing.keywords]
    elif isinstance(thing, MethodType):
        parts = [thing.__func__, thing.__self__]
    elif isinstance(thing, dict):
        parts = [*thing.keys(), *thing.values()]
    elif isinstance(thing, list | tuple | set | frozenset):
        parts = sorted(thing, key=repr) if isinstance(thing, set | frozenset) else list(thing)
    elif isinstance(thing, HoldsCode):
        parts = list(vars(thing).values())
    elif hasattr(thing, "tobytes"):
        parts = [thing.tobytes()]
    elif hasattr(thing, "__wrapped__"):  # a cached or compiled function
        parts = [thing.__wrapped__]
    elif type(thing).__module__ == "__main__" or _is_users(type(thing).__module__):
        parts = [type(thing), *getattr(thing, "__dict__", {}).values()]
    for part in parts:
        yield from _facts(part, sources, seen)


def _unfiled_parts(thing: FunctionType | type) -> list[Any]:
    """What no file holds: a closure's values, and the code of a notebook or of the script that runs the study."""
    has_file = thing.__module__ != "__main__" and hasattr(sys.modules.get(thing.__module__), "__spec__")
    if isinstance(thing, type):
        members = (value for name, value in vars(thing).items() if not name.startswith("__") or callable(value))
        return [] if has_file else [*thing.__bases__, *members]
    closure = [*inspect.getclosurevars(thing).nonlocals.values(), thing.__defaults__, thing.__kwdefaults__]
    if has_file:
        return [thing.__code__.co_firstlineno, *closure]
    return [thing.__code__, *closure, *(thing.__globals__.get(name) for name in _names_in(thing.__code__))]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        yield from _names_in(constant) if isinstance(constant, CodeType) else ()


def _file_of(module: str) -> str | None:
    with suppress(ImportError, ValueError, AttributeError):
        spec = None if module.partition(".")[0] in ("__main__", "cellsched") else importlib.util.find_spec(module)
        return spec.origin if spec and spec.origin and spec.origin.endswith(".py") else None
    return None


def _is_users(module: str) -> bool:
    return not (_file_of(module.partition(".")[0]) or _file_of(module) or _LIBRARIES[0]).startswith(_LIBRARIES)


def _add_module(module: str, sources: dict[str, Source], even_installed: bool = False) -> None:
    """Adds a module of the user's own, with its packages and those of the user's that it imports."""
    if module in sources or not (even_installed or _is_users(module)) or not (path := _file_of(module)):
        return
    was_sent = module in _FINDER.sources and not Path(path).is_file()  # to this worker, which now sends it on
    sources[module] = _FINDER.sources[module] if was_sent else Source(path, Path(path).read_bytes())
    package = module if Path(path).name == "__init__.py" else module.rpartition(".")[0]
    for name in (package, *_imports(sources[module].text, package)):
        while name:
            _add_module(name, sources)
            name = name.rpartition(".")[0]


def _imports(text: bytes, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ImportError):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)
