"""Vectors of single-precision numbers for kernels, which the processor keeps in its registers.

A compiler vectorises a loop over lanes too, but sends each running sum through memory. Vectors add,
subtract, multiply and divide, with one another or with a number, and have a `max` and a `min`.
`a > b` is 1 in the lanes where that holds, and 0 in the others.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function

from ._jit import intrinsic

WIDTH = 32
"""The lanes of a vector. Nothing checks that an array has as many from the place that is named."""

_LINE = 64  # bytes
_LANES = ir.VectorType(ir.FloatType(), WIDTH)


class VectorType(types.Type):
    """What numba calls a vector."""


_VECTOR = VectorType("oddspot.vector")


@extending.register_model(VectorType)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LANES)


def aligned(shape: tuple[int, ...], dtype: Any = np.float64) -> np.ndarray:
    """`np.empty`, from the start of a line of the cache. A vector that spans two is slower."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + _LINE, np.uint8)
    return room[-room.ctypes.data % _LINE :][:size].view(dtype).reshape(shape)


def spread(code: ir.IRBuilder, value: ir.Value, width: int = WIDTH) -> ir.Value:
    """The instructions that put one value in every lane."""
    whole, blank = ir.IntType(32), ir.VectorType(value.type, width)(None)
    filled = code.insert_element(blank, value, whole(0))
    return code.shuffle_vector(filled, blank, ir.VectorType(whole, width)(None))


def address(context: Any, code: ir.IRBuilder, kind: Any, array: Any, place: Any, of: Any) -> Any:
    """The instructions that point at a place in a contiguous array, as at a value `of` a type."""
    start = context.make_array(kind)(context, code, array).data
    return code.bitcast(code.gep(start, [place]), of.as_pointer())


@intrinsic
def load(typing: Any, array: Any, place: Any) -> Any:
    """The vector at a place in a contiguous array, counted as if that were flat."""

    def generate(context: Any, code: ir.IRBuilder, signature: Any, given: Any) -> Any:
        return code.load(address(context, code, array, given[0], given[1], _LANES), align=4)

    return _VECTOR(array, types.int64), generate


@intrinsic
def store(typing: Any, array: Any, place: Any, vector: Any) -> Any:
    """Write a vector where `load` would read it."""

    def generate(context: Any, code: ir.IRBuilder, signature: Any, given: Any) -> None:
        code.store(given[2], address(context, code, array, given[0], given[1], _LANES), align=4)

    return types.void(array, types.int64, _VECTOR), generate


@intrinsic
def zeros(typing: Any) -> Any:
    """A vector of zeros."""
    return _VECTOR(), lambda *_: _LANES(None)


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    """The square root of each lane."""

    def generate(context: Any, code: ir.IRBuilder, signature: Any, given: Any) -> Any:
        kind = ir.FunctionType(_LANES, [_LANES])
        return code.call(get_or_insert_function(code.module, kind, f"llvm.sqrt.v{WIDTH}f32"), given)

    return _VECTOR(_VECTOR), generate


def _define(function: Any, instructions: Callable[[Any, Any, Any], ir.Value]) -> None:
    """Teach numba a function of two vectors, or of a vector and a number."""

    def result(a: Any, b: Any) -> Any:
        return _VECTOR if _VECTOR in (a, b) else None

    def generate(context: Any, code: ir.IRBuilder, signature: Any, given: Any) -> Any:
        a, b = (
            x if kind == _VECTOR else spread(code, context.cast(code, x, kind, types.float32))
            for x, kind in zip(given, signature.args, strict=True)
        )
        return instructions(code, a, b)

    extending.type_callable(function)(lambda _: result)
    for kinds in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        extending.lower_builtin(function, *kinds)(generate)


_FUSED = ("contract",)  # a product and a sum may be one instruction
for _function in operator.add, operator.iadd:
    _define(_function, lambda code, a, b: code.fadd(a, b, flags=_FUSED))
_define(operator.sub, lambda code, a, b: code.fsub(a, b, flags=_FUSED))
_define(operator.mul, lambda code, a, b: code.fmul(a, b, flags=_FUSED))
_define(operator.truediv, lambda code, a, b: code.fdiv(a, b))
_define(operator.gt, lambda code, a, b: code.uitofp(code.fcmp_ordered(">", a, b), _LANES))
_define(max, lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))
_define(min, lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))
