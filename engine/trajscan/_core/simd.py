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
LINE_BYTES = 64
"""A shorter vector, of bits: one line of the cache."""
DOTS = 16
"""How many cells `store_cells` writes."""


class _VectorType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, size: int = VECTOR_BYTES) -> None:
        self.dtype = dtype
        self.count = 8 * size // dtype.bitwidth
        super().__init__(f"Vector({dtype}, {size})")


def _model(manager: Any, kind: _VectorType) -> Any:
    vector = ir.VectorType(manager.lookup(kind.dtype).get_data_type(), kind.count)
    return models.PrimitiveModel(manager, kind, vector)


register_model(_VectorType)(_model)


def _address(context: Any, builder: Any, array: Any, values: Any, kind: Any) -> Any:
    """That of `array[start]`, the first two values, as a pointer to some type of LLVM's."""
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), kind.as_pointer())


def _store_at(context: Any, builder: Any, array: Any, values: Any, vector: Any) -> Any:
    builder.store(vector, _address(context, builder, array, values, vector.type), align=1)
    return context.get_dummy_value()


def _zeros(_context: Any, like: Any) -> Any:
    kind = _VectorType(like.dtype)
    return kind(like), lambda context, *_: ir.Constant(context.get_value_type(kind), None)


def _loading(kind: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _address(context, builder, array, values, context.get_value_type(kind))
        return builder.load(address, align=1)

    return kind(array, numba.intp), emit


def _load(_context: Any, array: Any, _start: Any) -> Any:
    return _loading(_VectorType(array.dtype), array)


def _load_line(_context: Any, array: Any, _start: Any) -> Any:
    return _loading(_VectorType(numba.uint64, LINE_BYTES), array)


def _load_word(_context: Any, array: Any, _start: Any) -> Any:
    return _loading(numba.uint64, array)


def _store(_context: Any, array: Any, _start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _store_at(context, builder, array, values, values[2])

    return numba.void(array, numba.intp, vector), emit


def _add(_context: Any, first: Any, second: Any) -> Any:
    name = "fadd" if isinstance(first.dtype, numba.types.Float) else "add"
    return first(first, second), lambda _, builder, __, values: getattr(builder, name)(*values)


def _either(_context: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda _, builder, __, values: builder.or_(*values)


def _both(_context: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda _, builder, __, values: builder.and_(*values)


def _differing(_context: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda _, builder, __, values: builder.xor(*values)


def _add_where(_context: Any, total: Any, _word: Any, _value: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(values[1], ir.VectorType(ir.IntType(1), total.count))
        more = builder.fadd(values[0], _copies(builder, values[2], total.count))
        return builder.select(bits, more, values[0])

    return total(total, numba.uint64, total.dtype), emit


def _add_times(_context: Any, total: Any, array: Any, _start: Any, _factor: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.VectorType(context.get_data_type(array.dtype), total.count)
        numbers = builder.load(_address(context, builder, array, values[1:], kind), align=1)
        if kind != values[0].type:
            numbers = builder.uitofp(numbers, values[0].type)
        return builder.fadd(
            values[0], builder.fmul(numbers, _copies(builder, values[3], total.count))
        )

    return total(total, array, numba.intp, total.dtype), emit


def _has_bits(_context: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        lanes = builder.icmp_unsigned("!=", values[0], values[0].type(None))
        word = builder.bitcast(lanes, ir.IntType(vector.count))
        return builder.icmp_unsigned("!=", word, word.type(0))

    return numba.boolean(vector), emit


def _lowest_bit(_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(numba.boolean, False))

    return numba.int64(word), emit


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


def _copies(builder: Any, value: Any, count: int) -> Any:
    vector = ir.Constant(ir.VectorType(value.type, count), None)
    vector = builder.insert_element(vector, value, ir.IntType(32)(0))
    firsts = ir.Constant(ir.VectorType(ir.IntType(32), count), None)
    return builder.shuffle_vector(vector, vector, firsts)


def _store_copies(_context: Any, array: Any, _start: Any, _value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _store_at(context, builder, array, values, _copies(builder, values[2], DOTS))

    return numba.void(array, numba.intp, array.dtype), emit


def _store_cells(_context: Any, array: Any, _start: Any, _line: Any, _size: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        x, y, dx, dy = cgutils.unpack_tuple(builder, values[2])
        width, height = cgutils.unpack_tuple(builder, values[3])
        floats, whole = ir.VectorType(x.type, DOTS), ir.VectorType(ir.IntType(32), DOTS)

        def along(start: Any, step: Any, size: Any) -> Any:
            at = builder.fmul(floats(list(map(float, range(DOTS)))), _copies(builder, step, DOTS))
            at = builder.fadd(at, _copies(builder, start, DOTS))
            last = builder.sitofp(builder.sub(size, size.type(1)), x.type)
            for order, limit in ((">", floats(None)), ("<", _copies(builder, last, DOTS))):
                at = builder.select(builder.fcmp_ordered(order, at, limit), at, limit)
            return builder.fptosi(at, whole)

        widths = _copies(builder, builder.trunc(width, whole.element), DOTS)
        cells = builder.add(builder.mul(along(y, dy, height), widths), along(x, dx, width))
        return _store_at(context, builder, array, values, cells)

    line, size = numba.types.UniTuple(numba.float64, 4), numba.types.UniTuple(numba.intp, 2)
    return numba.void(array, numba.intp, line, size), emit


def _cells_in_numpy(array: Any, start: int, line: Any, size: Any) -> None:
    x, y = (np.clip(line[i] + np.arange(DOTS) * line[2 + i], 0, size[i] - 1) for i in range(2))
    array[start : start + DOTS] = y.astype(int) * size[0] + x.astype(int)


def _prefetch(_context: Any, array: Any, _start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _address(context, builder, array, values, ir.IntType(8))
        flags = [ir.IntType(32)(each) for each in (0, 3, 1)]  # To read, to keep close, and data.
        signature = ir.FunctionType(ir.VoidType(), [each.type for each in (address, *flags)])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), emit


def _operation(emit: Callable[..., Any], in_numpy: Callable[..., Any]) -> Any:
    """The NumPy form says what an operation means, and runs in its place with the JIT off."""
    return in_numpy if numba.config.DISABLE_JIT else intrinsic(emit)


def _part(array: Any, start: int, size: int = VECTOR_BYTES) -> Any:
    return array.reshape(-1)[start : start + size // array.itemsize]


def _bits_of(word: Any) -> Any:
    return np.unpackbits(np.array([word], "<u8").view(np.uint8), bitorder="little")


zeros = _operation(_zeros, lambda like: np.zeros(VECTOR_BYTES // like.itemsize, like.dtype))
load = _operation(_load, lambda array, start: _part(array, start).copy())
load_line = _operation(
    _load_line, lambda array, start: _part(array, start, LINE_BYTES).copy().view(np.uint64)
)
load_word = _operation(_load_word, lambda array, start: _part(array, start, 8).view(np.uint64)[0])
store = _operation(
    _store, lambda array, start, vector: np.copyto(_part(array, start, vector.nbytes), vector)
)
add = _operation(_add, np.add)
either = _operation(_either, np.bitwise_or)
both = _operation(_both, np.bitwise_and)
differing = _operation(_differing, np.bitwise_xor)
add_where = _operation(_add_where, lambda total, word, value: total + _bits_of(word) * value)
add_times = _operation(
    _add_times,
    lambda total, array, start, factor: total + array.reshape(-1)[start:][: len(total)] * factor,
)
has_bits = _operation(_has_bits, np.any)
lowest_bit = _operation(
    _lowest_bit, lambda word: (int(word) & -int(word) or 2**64).bit_length() - 1
)
bit_counts = _operation(_bit_counts, np.bitwise_count)
highest_bit = _operation(_highest_bit, lambda word: int(word).bit_length() - 1)
store_copies = _operation(
    _store_copies, lambda array, start, value: array[start : start + DOTS].fill(value)
)
store_cells = _operation(_store_cells, _cells_in_numpy)
"""The 32-bit cells of DOTS dots from (x, y) on, (dx, dy) apart, held to a (width, height)."""
prefetch = _operation(_prefetch, lambda array, start: None)
