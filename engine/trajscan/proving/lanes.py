"""64 numbers in single precision that a kernel holds in registers, with + - * and a few functions.

A loop over so few would spend longer on starting than on running. The Python form of each function
says what it means, and runs in its place with the JIT off.
"""

import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from trajscan._core.arrays import Floats

LANES = 64
Lanes = Any
"""In arithmetic, a single number stands for as many copies."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_TINY = 2.0**-120


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: _LanesType) -> Any:
    return models.PrimitiveModel(manager, kind, _VECTOR)


def copies(value: np.float32) -> Lanes:
    return np.full(LANES, value)


def lanes_at(array: Any, start: int) -> Lanes:
    return array[start : start + LANES].copy()


def lesser(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def greater(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def root(a: Lanes) -> Lanes:
    """To within a few units in the last place."""
    return np.sqrt(a)


def is_positive(a: Lanes) -> Lanes:
    """1 or 0."""
    return (a > 0).astype(np.float32)


def add_to(sums: Floats, start: int, a: Lanes, factor: float) -> None:
    """In double precision."""
    sums[start : start + LANES] += factor * a.astype(np.float64)


def widen_loops() -> None:
    """Let the calling function's loops use the widest vectors, which LLVM is shy of."""


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    index, kind = ir.IntType(32), ir.VectorType(value.type, LANES)
    first = builder.insert_element(ir.Constant(kind, None), value, index(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(index, LANES), None))


def _arithmetic(function: Callable[..., Any], emit: Callable[..., Any], count: int = 2) -> None:
    def typed(*kinds: Any) -> Any:
        fits = set(kinds) <= {_LANES, types.float32} and (_LANES in kinds or count == 1)
        return _LANES if fits else None

    def lowered(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(builder, each) for each in values))

    type_callable(function)(lambda _: (lambda a: typed(a), lambda a, b: typed(a, b))[count - 1])
    for kinds in product((_LANES, types.float32), repeat=count):
        if typed(*kinds):
            lower_builtin(function, *kinds)(lowered)


def _root(builder: Any, a: Any) -> Any:
    """a / √a, since the processor's estimate of 1 / √a, once refined, is quicker than √a."""
    kind, flags = ir.FunctionType(_VECTOR, [_VECTOR]), ("afn", "arcp", "ninf", "contract")
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
    rooted = builder.call(function, [builder.fadd(a, _VECTOR([_TINY] * LANES))], fastmath=flags)
    return builder.fmul(a, builder.fdiv(_VECTOR([1.0] * LANES), rooted, flags=flags))


def _is_positive(builder: Any, a: Any) -> Any:
    zeros, ones = _VECTOR(None), _VECTOR([1.0] * LANES)
    return builder.select(builder.fcmp_ordered(">", a, zeros), ones, zeros)


_arithmetic(operator.add, partial(ir.IRBuilder.fadd, flags=["contract"]))
_arithmetic(operator.sub, partial(ir.IRBuilder.fsub, flags=["contract"]))
_arithmetic(operator.mul, partial(ir.IRBuilder.fmul, flags=["contract"]))
_arithmetic(lesser, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_arithmetic(greater, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_arithmetic(copies, lambda _, a: a, 1)
_arithmetic(root, _root, 1)
_arithmetic(is_positive, _is_positive, 1)

type_callable(widen_loops)(lambda _: lambda: types.none)
type_callable(lanes_at)(lambda _: lambda array, start: _LANES)
type_callable(add_to)(lambda _: lambda sums, start, a, factor: types.none)


@lower_builtin(widen_loops)  # type: ignore[untyped-decorator]
def _widen_loops(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
    # The set's own method takes only the attributes that llvmlite knows.
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')
    return context.get_dummy_value()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """That of a vector at `array[start]`, which are the first two values."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    return builder.bitcast(builder.gep(data, [values[1]]), kind.as_pointer())


@lower_builtin(lanes_at, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _lanes_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


@lower_builtin(add_to, types.Array, types.Integer, _LANES, types.float64)  # type: ignore[untyped-decorator]
def _add_to(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    sums = builder.load(address, align=8)
    added = builder.fmul(builder.fpext(values[2], sums.type), _spread(builder, values[3]))
    builder.store(builder.fadd(sums, added), address, align=8)
    return context.get_dummy_value()
