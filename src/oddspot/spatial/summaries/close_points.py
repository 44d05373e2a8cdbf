"""The innermost step of listing pairs, four candidates at a time, in the compiler's own terms.

No compiler turns "keep it if it is close" into vector instructions by itself.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function

from ..._jit import intrinsic
from ..._vectors import address, spread

LANES = 4
"""How many candidates a step takes. Arrays need this much room past their last entry."""

_INT, _WHOLE = ir.IntType(32), ir.IntType(64)
_NUMBERS, _HALVES = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(_INT, 2 * LANES)
# For each set of close lanes, the order of half lanes that brings them to the front.
_FRONT = np.array(
    [
        [2 * lane + half for lane in np.argsort(~close, kind="stable") for half in (0, 1)]
        for close in (np.arange(2**LANES)[:, None] >> np.arange(LANES) & 1).astype(bool)
    ],
    np.int32,
)


@intrinsic
def keep_close(
    typing: Any, x: Any, y: Any, first: Any, left: Any, px: Any, py: Any, limit: Any,
    dx: Any, dy: Any, count: Any, tags: Any, kept: Any,
) -> Any:  # fmt: skip
    """Take `LANES` points of `x` and `y` from `first` on, of which only `left` count.

    Append to `dx` and `dy`, from `count` on, the shifts from (px, py) to those whose squared
    distance is at most `limit`; and their `tags` to `kept`, unless that is None. Return the new
    count. A few entries past it are overwritten.
    """
    whole, number = types.int64, types.float64
    return whole(x, y, whole, whole, number, number, number, dx, dy, whole, tags, kept), _generate


def _generate(context: Any, code: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    _, _, first, left, px, py, limit, _, _, count, _, _ = arguments

    def at(argument: int, place: ir.Value, kind: ir.Type) -> ir.Value:
        return address(context, code, signature.args[argument], arguments[argument], place, kind)

    left, px, py, limit = (spread(code, value, LANES) for value in (left, px, py, limit))
    u = code.fsub(code.load(at(0, first, _NUMBERS), align=8), px)
    v = code.fsub(code.load(at(1, first, _NUMBERS), align=8), py)
    close = code.and_(
        code.fcmp_ordered("<=", code.fadd(code.fmul(u, u), code.fmul(v, v)), limit),
        code.icmp_signed("<", ir.VectorType(_WHOLE, LANES)(list(range(LANES))), left),
    )
    columns = [(7, u), (8, v)]
    if signature.args[11] != types.none:
        columns.append((11, code.load(at(10, first, _NUMBERS), align=8)))
    if "+avx2" not in context.codegen().magic_tuple()[2]:
        for lane in map(_INT, range(LANES)):  # write every one, and step past it if it is close
            for argument, shifts in columns:
                place = at(argument, count, ir.DoubleType())
                code.store(code.extract_element(shifts, lane), place)
            count = code.add(count, code.zext(code.extract_element(close, lane), _WHOLE))
        return count
    which = code.zext(code.bitcast(close, ir.IntType(LANES)), _WHOLE)
    orders = ir.ArrayType(_HALVES, len(_FRONT))([_HALVES(row) for row in _FRONT.tolist()])
    table = context.insert_unique_const(code.module, "front_of_lanes", orders)
    order = code.load(code.gep(table, [_WHOLE(0), which]))
    permute = ir.FunctionType(_HALVES, [_HALVES, _HALVES])
    permute = get_or_insert_function(code.module, permute, "llvm.x86.avx2.permd")
    for argument, shifts in columns:
        moved = code.call(permute, [code.bitcast(shifts, _HALVES), order])
        code.store(moved, at(argument, count, _HALVES), align=8)
    return code.add(count, code.ctpop(which))
