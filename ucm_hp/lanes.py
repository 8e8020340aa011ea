"""Blocks of eight numbers in vector registers, for kernels whose loops are too short for numba's.

`load(matrix, row, block)` and `store(matrix, row, block, values)` take a C-ordered matrix whose
width is a multiple of eight, and check no bounds. `add(total, weight, block)` is a multiply-add.
`prefetch(array, at)` asks for a flat position to be brought into the cache; it may lie outside.
On a processor with narrower registers, LLVM splits each block.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from ucm_hp.arrays import Floats

COUNT = 8


class _Block(types.Type):  # type: ignore[misc]
    """The numbers in one register."""


_BLOCK, _VECTOR = _Block("block"), ir.VectorType(ir.DoubleType(), COUNT)
register_model(_Block)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of a block, given a C-ordered matrix, the row and the block's number."""
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, block = arguments[1:3]
    start = builder.mul(row, builder.extract_value(matrix.shape, 1))
    start = builder.add(start, builder.mul(block, block.type(COUNT)))
    return builder.bitcast(builder.gep(matrix.data, [start]), _VECTOR.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _emit_store(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)


def _emit_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """total + weight·block."""
    total, weight, block = arguments
    first = builder.insert_element(_VECTOR(None), weight, ir.IntType(32)(0))
    weights = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), COUNT)(None))
    return builder.fadd(total, builder.fmul(weights, block, flags=["contract"]), flags=["contract"])


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    address = builder.bitcast(builder.gep(array.data, [arguments[1]]), byte)
    builder.call(hint, [address, word(0), word(2), word(1)])


_AT = types.int64, types.int64
zeros = intrinsic(lambda _: (_BLOCK(), lambda *_: _VECTOR(None)))
load = intrinsic(lambda _, matrix, row, block: (_BLOCK(matrix, *_AT), _emit_load))
store = intrinsic(
    lambda _, matrix, row, block, values: (types.void(matrix, *_AT, _BLOCK), _emit_store)
)
add = intrinsic(lambda _, total, weight, block: (_BLOCK(_BLOCK, types.float64, _BLOCK), _emit_add))
prefetch = intrinsic(lambda _, array, at: (types.void(array, types.int64), _emit_prefetch))


def aligned(parts: Sequence[Floats]) -> Floats:
    """The matrices one under another, starting on a cache line, so that no block straddles two."""
    shape = (sum(map(len, parts)), *parts[0].shape[1:])
    room = np.empty(math.prod(shape) + COUNT)
    start = -room.ctypes.data // room.itemsize % COUNT
    return np.concatenate(parts, out=room[start : start - COUNT].reshape(shape))
