"""Lets a kernel stop in the middle, hand control to Python, and go on later.

Each such kernel runs in a greenlet, which has a C stack of its own.
"""

import ctypes
from typing import Any

from greenlet import getcurrent
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


class WayBack:
    """To the greenlet that makes it. It must outlive the kernels that are given its `address`."""

    def __init__(self) -> None:
        # No Python code runs in this callback, so Ctrl-C cannot be raised there, where ctypes would swallow it.
        self._callback = ctypes.CFUNCTYPE(None)(getcurrent().switch)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0


def _pause(typing_context: Any, address: types.Type) -> Any:
    def call(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        builder.call(builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
        return context.get_dummy_value()

    return types.void(types.int64), call


pause: Any = intrinsic(_pause)  # of a kernel: takes the way back at that address
