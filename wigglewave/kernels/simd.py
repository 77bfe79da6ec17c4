"""A short vector of neighbouring cells, as a Numba type with ordinary arithmetic.

LLVM can vectorise the row loops by itself, but it must first test some twenty pointers for
overlap on every row, and it gives up on updates in place and on sums. Explicit vectors avoid
all that, and LLVM still maps them to whatever the processor has. Scalars in an expression take
the vector's precision, so one kernel serves single and double.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from wigglewave.kernels.compiler import intrinsic, processor_features

# What kernels call the values of the type below, and the result of `address`.
Vector = Any
Address = Any

# The widest vectors of the processor that Numba compiles for. Narrower ones take two steps each.
VECTOR_BYTES = 64 if "+avx512f" in processor_features() else 32

# Fused multiply-adds, but no reordering: results follow from the source alone.
_FLAGS = ("contract",)


class VectorType(types.Type):
    def __init__(self, real: types.Float) -> None:
        self.real, self.lanes = real, 8 * VECTOR_BYTES // real.bitwidth
        element = ir.FloatType() if real.bitwidth == 32 else ir.DoubleType()
        self.llvm = ir.VectorType(element, self.lanes)
        super().__init__(name=f"Vector({real})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    is_array = isinstance(array_type, types.Array)
    data = context.make_array(array_type)(context, builder, array).data if is_array else array
    pointer = builder.gep(data, [index])
    return builder.bitcast(pointer, VectorType(array_type.dtype).llvm.as_pointer())


def _spread(context: Any, builder: Any, vector: VectorType, value: Any, value_type: Any) -> Any:
    """A scalar in every lane; a vector as it is."""
    if isinstance(value_type, VectorType):
        return value
    scalar = context.cast(builder, value, value_type, vector.real)
    one = builder.insert_element(vector.llvm(None), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(one, one, ir.VectorType(cgutils.int32_t, vector.lanes)(None))


def _call(builder: Any, name: str, vector: VectorType, value: Any) -> Any:
    name = f"llvm.{name}.v{vector.lanes}f{vector.real.bitwidth}"
    signature = ir.FunctionType(vector.llvm, [vector.llvm])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [value])


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of this array's cells a vector holds."""
    return types.intp(array), lambda *_: cgutils.intp_t(VectorType(array.dtype).lanes)


@intrinsic
def load(_: Any, row: Any, i: Any) -> Any:
    """The cells from flat index i of a contiguous array, or of its `address`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, *values), align=4)

    return VectorType(row.dtype)(row, types.intp), generate


@intrinsic
def store(_: Any, row: Any, i: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        vector = _spread(context, builder, VectorType(row.dtype), values[2], value)
        builder.store(vector, _address(context, builder, row, *values[:2]), align=4)

    return types.void(row, types.intp, value), generate


@intrinsic
def address(_: Any, array: Any) -> Any:
    """A bare pointer: one register, where an array takes seven."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def opaque(_: Any, i: Any) -> Any:
    """The same integer, which the optimiser cannot see through. It costs no instruction."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(cgutils.intp_t, [cgutils.intp_t]), "", "=r,0")
        return builder.call(nothing, values, attrs=("readnone", "nounwind"))

    return types.intp(types.intp), generate


@intrinsic
def prefetch(_: Any, row: Any, i: Any) -> Any:
    """Ask for a cache line early. The address need not be valid."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        line = builder.bitcast(_address(context, builder, row, *values), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [line.type, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [line.type], signature)
        to_read, keep_close, as_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        builder.call(hint, [line, to_read, keep_close, as_data])

    return types.void(row, types.intp), generate


@intrinsic
def zeros_like(_: Any, array: Any) -> Any:
    vector = VectorType(array.dtype)
    return vector(array), lambda *_: vector.llvm(None)


def _greater(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _over_lanes(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation that combines a vector's lanes, in order, into one number."""

    @intrinsic
    def operation(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            indices = map(cgutils.int32_t, range(vector.lanes))
            numbers = (builder.extract_element(values[0], index) for index in indices)
            return reduce(lambda so_far, number: combine(builder, number, so_far), numbers)

        return vector.real(vector), generate

    return operation


def _lane_wise(emit: Callable[..., Any]) -> Any:
    """An operation on two operands, of which at least one is a vector."""

    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        vector = a if isinstance(a, VectorType) else b

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            x, y = (_spread(context, builder, vector, *o) for o in zip(values, (a, b), strict=True))
            return emit(builder, vector, x, y)

        return vector(a, b), generate

    return operation


def _unary(name: str) -> Any:
    @intrinsic
    def operation(_: Any, vector: Any) -> Any:
        return vector(vector), lambda _c, builder, _s, x: _call(builder, name, vector, x[0])

    return operation


def _define(instruction: str, *operators: Any) -> None:
    operation = _lane_wise(
        lambda builder, _, x, y: getattr(builder, instruction)(x, y, flags=_FLAGS)
    )

    def choose(a: Any, b: Any) -> Any:
        if isinstance(a, VectorType) or isinstance(b, VectorType):
            return lambda a, b: operation(a, b)
        return None

    for symbol in operators:
        overload(symbol, strict=False, jit_options={"forceinline": True})(choose)


def _flush(builder: Any, vector: VectorType, x: Any, floor: Any) -> Any:
    small = builder.fcmp_ordered("<", _call(builder, "fabs", vector, x), floor)
    return builder.select(small, vector.llvm(None), x)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)

sqrt, magnitude = _unary("sqrt"), _unary("fabs")
minimum = _lane_wise(lambda builder, _, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))
maximum = _lane_wise(lambda builder, _, x, y: _greater(builder, x, y))
total, largest = _over_lanes(lambda builder, x, y: builder.fadd(x, y)), _over_lanes(_greater)
#: flushed(x, floor) is zero where |x| < floor. NaN stays NaN.
flushed = _lane_wise(_flush)
