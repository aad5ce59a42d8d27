"""Functions that kernels call.

numba would optimise each of them with all that it calls, and turn it into machine code that nothing runs. Here a helper
is only translated, and is optimised once, as a part of the kernel.
"""

from collections.abc import Callable
from functools import cache, singledispatch
from typing import Any, NamedTuple, Self, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])
ERROR_MODEL = "numpy"  # so that a division needs no check


class Callee(NamedTuple):
    """A function for some types of arguments, as a caller needs it."""

    signature: Any
    descriptor: Any
    library: Any = None  # to be linked into the caller


CALLEES: dict[Any, Callable[[tuple[types.Type, ...]], Callee]] = {}  # of the functions that are compiled by themselves


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """That is left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _FixedFlags(compiler.Flags):
    """numba hashes and compares the flags for each operator that it types. These never change, so identity will do."""

    __hash__ = object.__hash__

    def copy(self) -> Self:
        return self


_FLAGS = _FixedFlags()
_FLAGS.error_model = ERROR_MODEL
_FLAGS.forceinline = _FLAGS.no_compile = _FLAGS.no_cpython_wrapper = _FLAGS.no_cfunc_wrapper = True


@cache
def _callee(function: Any, arguments: tuple[types.Type, ...]) -> Callee:
    if function in CALLEES:
        return CALLEES[function](arguments)
    target = cpu_target.target_context
    library = _ForLinking(target.codegen(), function.__qualname__)
    result = compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, _FLAGS, {}, library)
    return Callee(result.signature, result.fndesc, library)


def _offer_to_kernels(function: Any, implementation_for: Callable[[Any], Any]) -> None:
    """It takes its arguments by position."""

    def callee(arguments: tuple[types.Type, ...]) -> Callee:
        return _callee(implementation_for(arguments), arguments)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else callee(tuple(map(types.unliteral, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, descriptor, library = callee(signature.args)
        if library:
            context.add_linking_libs([library])
        return context.call_internal(builder, descriptor, signature, values)

    infer_global(function, types.Function(Typing))


def helper(function: Function) -> Function:
    """It is inlined into the kernels that call it."""
    _offer_to_kernels(function, lambda _: function)
    return function


def generic(declaration: Callable[..., Any]) -> Any:
    """A helper with one implementation for each named tuple that `register` names as its first argument.

    For any other tuple, the declaration is the implementation. The choice is made when a kernel is compiled, so it
    costs nothing, and one implementation never loads another.
    """
    function = singledispatch(declaration)
    _offer_to_kernels(function, lambda arguments: function.dispatch(arguments[0].instance_class))
    return function
