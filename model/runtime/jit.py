"""How kernels are compiled: without allocation, without the GIL, and cached under a key of all their sources.

Python makes all scratch space, and passes it in named tuples, as pointers.py shows. A `kernel` is called from Python,
and a `subroutine` only from compiled code. Each is compiled once, and its callers know only its address. numba would
copy it into each of them, and compile it there again. What is meant to be copied is in helpers.py.
"""

import hashlib
import logging
import tempfile
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite.binding import add_symbol
from numba import types
from numba.core import caching

from cellsched.instances.cache import cache_root
from cellsched.model.runtime.helpers import CALLEES, ERROR_MODEL, Callee, Function, helper

# Without numba's runtime (_nrt) a kernel cannot allocate, and passing arrays costs no reference counting.
_OPTIONS = {"_nrt": False, "error_model": ERROR_MODEL, "no_cfunc_wrapper": True}
_LINKERS: dict[str, Callable[[], Any]] = {}  # by symbol: what gives it an address in another process


class _ForgivingCache(caching.FunctionCache):
    """The cache only saves time, so a damaged file or a full disk must not stop a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
            # Two processes that save different signatures at once can take the same file name.
            return compiled if compiled and compiled.signature.args == tuple(signature) else None
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            symbols = (function.name for function in compiled.library._final_module.functions)
            linkers = [_LINKERS[symbol] for symbol in symbols if symbol in _LINKERS]
            super().save_overload(signature, compiled._replace(reload_init=linkers))
        except Exception:
            _warn_of_no_cache()


def kernel(function: Function) -> Function:
    dispatcher = _dispatcher(function, nogil=True)

    @wraps(function)
    def entry(*arguments: Any) -> Any:
        return dispatcher(*arguments)

    return cast(Function, _called_by_address(entry, dispatcher))


def subroutine(function: Function) -> Function:
    """For what is large and has several callers, or is a loop that needs all registers."""
    return _called_by_address(function, _dispatcher(function, no_cpython_wrapper=True))


def _called_by_address(function: Function, dispatcher: Any) -> Function:
    def callee(arguments: tuple[types.Type, ...]) -> Callee:
        dispatcher.compile(arguments)
        compiled = dispatcher.overloads[arguments]
        digest = hashlib.sha256(repr(arguments).encode()).hexdigest()[:16]
        descriptor = copy(compiled.fndesc)
        descriptor.mangled_name = symbol = f"{function.__module__}.{function.__name__}.{digest}"
        add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
        _LINKERS[symbol] = partial(_link, function, arguments)
        return Callee(compiled.signature, descriptor)

    CALLEES[function] = cache(callee)
    return helper(function)


def _link(function: Callable[..., Any], arguments: tuple[types.Type, ...]) -> None:
    CALLEES[function](arguments)


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    if (folder := _cache_folder()) and dispatcher is not function:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            dispatcher._cache = _ForgivingCache(function)
        except (OSError, RuntimeError):
            _warn_of_no_cache()
        finally:
            numba.config.CACHE_DIR = previous
    return dispatcher


def is_missing_from_cache(function: Callable[..., Any]) -> bool:
    """False also where there is no cache to fill."""
    folder = _cache_folder()
    return bool(folder) and not any(Path(folder).rglob(f"*.{function.__name__}-*.nbi"))


@cache
def _cache_folder() -> str:
    """numba misses a change in a callee in another file, so each installation and each edit gets a new folder.

    It also misses whether bounds are checked.
    """
    digest = hashlib.sha256(f"{numba.__version__} {bool(numba.config.BOUNDSCHECK)} {__file__!a}".encode())
    for package in ("model", "heuristics"):
        for source in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(source.read_bytes())
    folder = cache_root() / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        _warn_of_no_cache()
        return ""
    return str(folder)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("cellsched").warning("The cache folder is full or read-only; set CELLSCHED_CACHE_DIR to another.")
