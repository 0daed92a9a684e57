"""Vectors that a kernel holds in registers.

LLVM unrolls a short loop of fixed length before it would vectorise it, and leaves it scalar. These
few operations state the vectors outright, and LLVM lowers them to whatever the processor has.
Indices are flat, into C-contiguous arrays, and are not checked.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

VECTOR_BYTES = 256
"""Eight AVX2 registers: 32 lanes of 64 bits, or 256 of 8."""


class _VectorType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


def _model(manager: Any, kind: _VectorType) -> Any:
    vector = ir.VectorType(manager.lookup(kind.dtype).get_data_type(), kind.count)
    return models.PrimitiveModel(manager, kind, vector)


register_model(_VectorType)(_model)


def _address(context: Any, builder: Any, array: Any, values: Any) -> Any:
    data = context.make_array(array)(context, builder, values[0]).data
    vector = context.get_value_type(_VectorType(array.dtype))
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _zeros(_context: Any, like: Any) -> Any:
    kind = _VectorType(like.dtype)
    return kind(like), lambda context, *_: ir.Constant(context.get_value_type(kind), None)


def _load(_context: Any, array: Any, _start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values), align=1)

    return _VectorType(array.dtype)(array, numba.intp), emit


def _store(_context: Any, array: Any, _start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values), align=1)
        return context.get_dummy_value()

    return numba.void(array, numba.intp, vector), emit


def _add(_context: Any, first: Any, second: Any) -> Any:
    name = "fadd" if isinstance(first.dtype, numba.types.Float) else "add"
    return first(first, second), lambda _, builder, __, values: getattr(builder, name)(*values)


def _either(_context: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda _, builder, __, values: builder.or_(*values)


def _bit_counts(_context: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        signature = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.ctpop.v{vector.count}i{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)

    return vector(vector), emit


def _highest_bit(_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(numba.boolean, False))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(word), emit


def _operation(emit: Callable[..., Any], in_numpy: Callable[..., Any]) -> Any:
    """The NumPy form says what an operation means, and runs in its place with the JIT off."""
    return in_numpy if numba.config.DISABLE_JIT else intrinsic(emit)


def _part(array: Any, start: int) -> Any:
    return array.reshape(-1)[start : start + VECTOR_BYTES // array.itemsize]


zeros = _operation(_zeros, lambda like: np.zeros(VECTOR_BYTES // like.itemsize, like.dtype))
load = _operation(_load, lambda array, start: _part(array, start).copy())
store = _operation(_store, lambda array, start, vector: np.copyto(_part(array, start), vector))
add = _operation(_add, np.add)
either = _operation(_either, np.bitwise_or)
bit_counts = _operation(_bit_counts, np.bitwise_count)
highest_bit = _operation(_highest_bit, lambda word: int(word).bit_length() - 1)
