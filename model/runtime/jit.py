"""How kernels are compiled: without allocation, without the GIL, and cached under a key of all their sources.

Python makes all scratch space, and passes it in named tuples. A `kernel` is called from Python. What kernels call
is in helpers.py, and how they get those tuples in pointers.py.
"""

import hashlib
import logging
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import caching

from cellsched.instances.cache import cache_root
from cellsched.model.runtime.helpers import Function

# Without numba's runtime (_nrt) a kernel cannot allocate, and passing arrays costs no reference counting.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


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
            super().save_overload(signature, compiled)
        except Exception:
            _warn_of_no_cache()


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if (folder := _cache_folder()) and dispatcher is not function:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            dispatcher._cache = _ForgivingCache(function)
        except (OSError, RuntimeError):
            _warn_of_no_cache()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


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
