"""A SIMD vector of float64 for Numba.

Numba's auto-vectoriser keeps accumulators in memory and gives up on sparse rows. This type maps
straight to LLVM's vector type, which LLVM splits into whatever registers the CPU has. A `width`
argument is a tuple, because a tuple's length is known when the caller is compiled.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model


class Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Vector{width}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.DoubleType(), vector.width))


def _broadcast(builder: Any, value: Any, width: int) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), width)([0] * width))


def _lanewise(emit: Callable[..., Any], *operands: Any) -> Any:
    """Type an operation on vectors and float64 scalars, at least one of them a vector."""
    vector = next(operand for operand in operands if isinstance(operand, Vector))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_broadcast(builder, value, vector.width) for value in values))

    return vector(*(o if isinstance(o, Vector) else types.float64 for o in operands)), generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(vector, [vector] * len(values)),
            f"llvm.{name}.v{vector.count}f64",
        )
        return builder.call(function, values)

    return emit


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any, width: int) -> Any:
    element = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(element, ir.VectorType(ir.DoubleType(), width).as_pointer())


def _address(context: Any, builder: Any, kind: Any, array: Any, slot: Any, width: int) -> Any:
    return _element(context, builder, kind, array, builder.mul(slot, slot.type(width)), width)


@intrinsic
def load(typing: Any, array: Any, slot: Any, width: Any) -> Any:
    """The `slot`-th vector of a flat array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1], len(width))
        return builder.load(address, align=8)

    return Vector(len(width))(array, types.intp, width), generate


@intrinsic
def store(typing: Any, array: Any, slot: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1], vector.width)
        builder.store(values[2], address, align=8)

    return types.void(array, types.intp, vector), generate


@intrinsic
def load_at(typing: Any, array: Any, index: Any, width: Any) -> Any:
    """The vector that begins at any element of a flat array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _element(context, builder, array, values[0], values[1], len(width))
        return builder.load(address, align=8)

    return Vector(len(width))(array, types.intp, width), generate


@intrinsic
def store_at(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _element(context, builder, array, values[0], values[1], vector.width)
        builder.store(values[2], address, align=8)

    return types.void(array, types.intp, vector), generate


@intrinsic
def zeros(typing: Any, width: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.VectorType(ir.DoubleType(), len(width))([0.0] * len(width))

    return Vector(len(width))(width), generate


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanewise(_llvm("fmuladd"), a, b, c)


@intrinsic
def absolute(typing: Any, a: Any) -> Any:
    return _lanewise(_llvm("fabs"), a)


@intrinsic
def square_root(typing: Any, a: Any) -> Any:
    return _lanewise(_llvm("sqrt"), a)


@intrinsic
def with_sign_of(typing: Any, a: Any, b: Any) -> Any:
    return _lanewise(_llvm("copysign"), a, b)


@intrinsic
def if_above(typing: Any, a: Any, threshold: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a > threshold; NaN takes `otherwise`."""

    def emit(builder: Any, a: Any, threshold: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, threshold), then, otherwise)

    return _lanewise(emit, a, threshold, then, otherwise)


@intrinsic
def low_bits_as_exponent(typing: Any, a: Any) -> Any:
    """2^(k − 1023), for the integer k in the lowest mantissa bits of `a`."""

    def emit(builder: Any, a: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), a.type.count)
        shifted = builder.shl(builder.bitcast(a, integers), integers([52] * a.type.count))
        return builder.bitcast(shifted, a.type)

    return _lanewise(emit, a)


@intrinsic
def exponent_as_low_bits(typing: Any, a: Any) -> Any:
    """2⁵² + 1023 + ⌊log₂ a⌋, for a > 0."""

    def emit(builder: Any, a: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), a.type.count)
        shifted = builder.lshr(builder.bitcast(a, integers), integers([52] * a.type.count))
        large = integers([(1023 + 52) << 52] * a.type.count)
        return builder.bitcast(builder.or_(shifted, large), a.type)

    return _lanewise(emit, a)


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b), a, b)

    @overload(function)
    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba wants both signatures equal
        if isinstance(a, Vector) or isinstance(b, Vector):
            return lambda a, b: apply(a, b)
        return None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
