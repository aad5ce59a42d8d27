"""Work on the bits of one integer, for kernels: sets, and a maximum with no branch."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from cellsched.model.runtime.helpers import helper

WORD = 64  # bits


def _zero_counter(name: str) -> Any:
    """The word must not be 0."""

    def typer(_: Any, word: Any) -> Any:
        return word(word), lambda _, builder, __, given: getattr(builder, name)(given[0], ir.IntType(1)(1))

    return intrinsic(typer)


lowest_bit, leading_zeros = _zero_counter("cttz"), _zero_counter("ctlz")


def _later_typer(_: Any, first: Any, second: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        # An empty instruction hides that this is a maximum, which the compiler would rewrite without our mark.
        same = builder.asm(ir.FunctionType(given[0].type, [given[0].type]), "", "=r,0", given[:1], side_effect=False)
        choice = builder.select(builder.icmp_signed(">", *given), same, given[1])
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return int64(int64, int64), generate


later = intrinsic(_later_typer)  # `max` of two times with no branch, for where no processor can guess which it is


@helper
def word_of(member: Any) -> Any:
    """In a set that takes several words: the word that holds a member."""
    return np.uint32(np.uint64(member) // np.uint64(WORD))


@helper
def bit_of(member: Any) -> Any:
    return np.uint64(member) % np.uint64(WORD)
