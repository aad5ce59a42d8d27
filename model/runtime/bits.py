"""Sets as the bits of one integer, for kernels."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic


def _zero_counter(name: str) -> Any:
    """The word must not be 0."""

    def typer(_: Any, word: Any) -> Any:
        return word(word), lambda _, builder, __, given: getattr(builder, name)(given[0], ir.IntType(1)(1))

    return intrinsic(typer)


lowest_bit, leading_zeros = _zero_counter("cttz"), _zero_counter("ctlz")
