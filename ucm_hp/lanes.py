"""Blocks of eight numbers in vector registers, for kernels whose loops are too short for numba's.

Each operation is a plain function, which says what it does and runs under NUMBA_DISABLE_JIT=1,
and an instruction that kernels use in its place. The instructions check no bounds. Matrices are
C-ordered, and their width is a multiple of eight. A row past the last may be named only if rows of
zeros follow the matrix in memory. On a processor with narrower registers, LLVM splits each block.

The operators + − * / take a block on the right, and a block or a float on the left.
"""

import inspect
import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ucm_hp.arrays import Floats

COUNT = 8


def zeros() -> Floats:
    return np.zeros(COUNT)


def load(matrix: Floats, row: int, block: int) -> Floats:
    first = COUNT * int(block)
    return matrix[row, first : first + COUNT].copy() if row < len(matrix) else zeros()


def store(matrix: Floats, row: int, block: int, values: Floats) -> None:
    first = COUNT * int(block)
    if row < len(matrix):
        matrix[row, first : first + COUNT] = values


def read(array: Floats, at: int, count: int) -> Floats:
    """Up to eight of `count` numbers from the flat position `at` on. The other lanes are 0."""
    block, count = zeros(), min(max(count, 0), COUNT)
    block[:count] = array.reshape(-1)[at : at + count]
    return block


def write(array: Floats, at: int, count: int, values: Floats) -> None:
    """Store the first `count` lanes, or all eight, from the flat position `at` on."""
    count = min(max(count, 0), COUNT)
    array.reshape(-1)[at : at + count] = values[:count]


def nan_to_zero(block: Floats) -> Floats:
    return np.where(np.isnan(block), 0.0, block)


def add(total: Floats, weight: float, block: Floats) -> Floats:
    return total + weight * block


def sqrt(block: Floats) -> Floats:
    return np.sqrt(block)


def prefetch(array: Floats, at: int) -> None:
    """Ask for a flat position to be brought into the processor's cache. It may lie outside."""


def aligned_zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no block straddles two."""
    room = np.zeros(math.prod(shape) + COUNT)
    start = -room.ctypes.data // room.itemsize % COUNT
    return room[start : start - COUNT].reshape(shape)


def aligned(parts: Sequence[Floats]) -> Floats:
    """The matrices one under another, starting on a cache line."""
    return np.concatenate(parts, out=aligned_zeros(sum(map(len, parts)), *parts[0].shape[1:]))


class _Block(types.Type):  # type: ignore[misc]
    """The numbers in one register."""


_BLOCK, _VECTOR = _Block("block"), ir.VectorType(ir.DoubleType(), COUNT)
_SUFFIX = f"v{COUNT}f64"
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


def _in_every_lane(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    empty = ir.VectorType(value.type, COUNT)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), COUNT)(None))


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _masked(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The address, alignment and mask of `count` numbers at a flat position of an array."""
    array, at, count = arguments[:3]
    data = context.make_array(signature.args[0])(context, builder, array).data
    numbers = ir.VectorType(count.type, COUNT)(list(range(COUNT)))
    mask = builder.icmp_signed("<", numbers, _in_every_lane(builder, count))
    return [builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer()), ir.IntType(32)(8), mask]


def _emit_read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place = _masked(context, builder, signature, arguments)
    return _call(builder, f"llvm.masked.load.{_SUFFIX}.p0", _VECTOR, [*place, _VECTOR(None)])


def _emit_write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    place = _masked(context, builder, signature, arguments)
    _call(builder, f"llvm.masked.store.{_SUFFIX}.p0", ir.VoidType(), [arguments[3], *place])


def _emit_nan_to_zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (block,) = arguments
    return builder.select(builder.fcmp_ordered("ord", block, block), block, _VECTOR(None))


def _emit_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    total, weight, block = arguments
    product = builder.fmul(_in_every_lane(builder, weight), block, flags=["contract"])
    return builder.fadd(total, product, flags=["contract"])


def _emit_arithmetic(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right = arguments
    return getattr(builder, name)(_in_every_lane(builder, left), right, flags=["contract"])


def _emit_sqrt(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, f"llvm.sqrt.{_SUFFIX}", _VECTOR, list(arguments))


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    address = builder.bitcast(builder.gep(array.data, [arguments[1]]), byte)
    builder.call(hint, [address, word(0), word(2), word(1)])


def _instruction(function: Callable[..., Any], emit: Callable[..., Any], *kinds: Any) -> None:
    """Have kernels `emit` code for `function`, given the types of its result and arguments."""
    result, *arguments = kinds

    def signature(*given: Any) -> Any:
        pairs = zip(arguments, given, strict=True)
        return result(*(actual if kind is types.Array else kind for kind, actual in pairs))

    signature.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: signature)
    lower_builtin(function, *arguments)(emit)


_AT = types.Array, types.int64, types.int64
_instruction(zeros, lambda *_: _VECTOR(None), _BLOCK)
_instruction(load, _emit_load, _BLOCK, *_AT)
_instruction(store, _emit_store, types.void, *_AT, _BLOCK)
_instruction(read, _emit_read, _BLOCK, *_AT)
_instruction(write, _emit_write, types.void, *_AT, _BLOCK)
_instruction(nan_to_zero, _emit_nan_to_zero, _BLOCK, _BLOCK)
_instruction(add, _emit_add, _BLOCK, _BLOCK, types.float64, _BLOCK)
_instruction(prefetch, _emit_prefetch, types.void, types.Array, types.int64)
_instruction(sqrt, _emit_sqrt, _BLOCK, _BLOCK)


def _operator(function: Callable[..., Any], name: str) -> None:
    """Let a block, or a number, be combined with a block by LLVM's instruction `name`."""
    lefts = _BLOCK, types.float64

    def signature(left: Any, right: Any) -> Any:
        return _BLOCK if right == _BLOCK and left in lefts else None

    type_callable(function)(lambda _: signature)
    for left in lefts:
        lower_builtin(function, left, _BLOCK)(partial(_emit_arithmetic, name))


_operator(operator.add, "fadd")
_operator(operator.sub, "fsub")
_operator(operator.mul, "fmul")
_operator(operator.truediv, "fdiv")
