"""Functions that kernels call.

numba would optimise each of them with all that it calls, and turn it into machine code that nothing runs. Here each is
only translated, and the kernel is optimised once, as a whole.
"""

from collections.abc import Callable
from functools import cache, singledispatch
from typing import Any, Self, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])
_SUBROUTINES: set[Callable[..., Any]] = set()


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


@cache
def _flags(is_inlined: bool) -> _FixedFlags:
    flags = _FixedFlags()
    flags.error_model = "numpy"
    flags.forceinline = is_inlined
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    return flags


@cache
def _translated(
    function: Any,
    arguments: tuple[types.Type, ...],
) -> compiler.CompileResult:
    if hasattr(function, "py_func"):  # a kernel, which has a cache of its own
        function.compile(arguments)
        return function.overloads[arguments]
    flags = _flags(is_inlined=function not in _SUBROUTINES)
    target = cpu_target.target_context
    library = _ForLinking(target.codegen(), function.__qualname__)
    return compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)


def _offer_to_kernels(function: Any, implementation_for: Callable[[Any], Any]) -> None:
    """It takes its arguments by position."""

    def translated(arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        return _translated(implementation_for(arguments), arguments)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else translated(tuple(map(types.unliteral, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Typing))


def helper(function: Function) -> Function:
    """It is inlined into the kernels that call it."""
    _offer_to_kernels(function, lambda _: function)
    return function


def subroutine(function: Function) -> Function:
    """A helper that is called, and not inlined. Its code is then compiled once, and its loop has all registers."""
    _SUBROUTINES.add(function)
    return helper(function)


def generic(declaration: Callable[..., Any]) -> Any:
    """A helper with one implementation for each named tuple that `register` names as its first argument.

    For any other tuple, the declaration is the implementation. The choice is made when a kernel is compiled, so it
    costs nothing, and one implementation never loads another.
    """
    function = singledispatch(declaration)
    _offer_to_kernels(function, lambda arguments: function.dispatch(arguments[0].instance_class))
    return function
