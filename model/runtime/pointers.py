"""Named tuples that kernels get by pointer.

numba passes a tuple as all its numbers, and each array is seven of those. A call with a search's state would then have
hundreds of arguments, and compile time follows the size of that code.
"""

import hashlib
from functools import cache
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Kind = TypeVar("Kind", bound=type)


class Pointer(types.Type):
    """The type of such a tuple in a kernel, which can read its fields but cannot make one."""

    def __init__(self, instance_class: Any, fields: tuple[types.Type, ...]) -> None:
        self.instance_class = instance_class
        self.fields = fields
        digest = hashlib.sha256(repr((instance_class, fields)).encode()).hexdigest()[:8]
        super().__init__(f"{instance_class.__name__}_{digest}")


_pointer = cache(Pointer)
_ARRAY_TYPES: dict[Any, types.Type] = {}


def _type_of(field: Any) -> types.Type:
    """Older numba asks for the types anew at each call, and that of an array of records takes it long."""
    if not isinstance(field, np.ndarray):
        return typeof(field)
    key = field.dtype, field.ndim, field.flags.num
    return _ARRAY_TYPES.get(key) or _ARRAY_TYPES.setdefault(key, typeof(field))


def by_pointer(kind: Kind) -> Kind:
    """For a named tuple that Python makes, and that holds arrays."""
    typeof_impl.register(kind)(lambda value, _: _pointer(kind, tuple(map(_type_of, value))))
    return kind


def _layout(manager: Any, kind: types.Type) -> ir.Type:
    """A tuple within another lies in it, so that no pointer has to be followed."""
    if isinstance(kind, Pointer):
        return ir.LiteralStructType([_layout(manager, field) for field in kind.fields])
    return manager[kind].get_value_type()


@register_model(Pointer)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pointer) -> None:
        super().__init__(manager, kind, _layout(manager, kind).as_pointer())


def _fill(kind: Pointer, value: ir.Value, memory: ir.Value, unboxer: Any) -> None:
    for index, field in enumerate(kind.fields):
        item = unboxer.pyapi.tuple_getitem(value, index)
        place = cgutils.gep_inbounds(unboxer.builder, memory, 0, index)
        if isinstance(field, Pointer):
            _fill(field, item, place, unboxer)
        else:
            unboxer.builder.store(unboxer.unbox(field, item).value, place)


@unbox(Pointer)
def _from_python(kind: Pointer, value: ir.Value, unboxer: Any) -> NativeValue:
    """Onto the call's stack. The pointer passes an empty instruction, so that no load is moved above the stores."""
    builder = unboxer.builder
    memory = cgutils.alloca_once(builder, _layout(unboxer.context.data_model_manager, kind))
    _fill(kind, value, memory, unboxer)
    pointer = builder.asm(ir.FunctionType(memory.type, [memory.type]), "", "=r,0,~{memory}", [memory], side_effect=True)
    return NativeValue(pointer, is_error=unboxer.pyapi.c_api_error())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, kind: Pointer, name: str) -> types.Type | None:
        return dict(zip(kind.instance_class._fields, kind.fields, strict=True)).get(name)


@lower_getattr_generic(Pointer)
def _field(_: Any, builder: ir.IRBuilder, kind: Pointer, pointer: ir.Value, name: str) -> ir.Value:
    index = kind.instance_class._fields.index(name)
    place = cgutils.gep_inbounds(builder, pointer, 0, index)
    return place if isinstance(kind.fields[index], Pointer) else _unchanging(builder, place)


def _unchanging(builder: ir.IRBuilder, place: ir.Value) -> ir.Value:
    """Number by number, each marked as one that no store can change. So it can stay in a register."""
    layout = place.type.pointee
    if isinstance(layout, ir.Aggregate):
        value = layout(ir.Undefined)
        for index in range(len(layout.elements)):
            member = _unchanging(builder, cgutils.gep_inbounds(builder, place, 0, index))
            value = builder.insert_value(value, member, index)
        return value
    number = builder.load(place)
    number.set_metadata("invariant.load", builder.module.add_metadata([]))
    return number
