"""Everything that relies on parts of numba which it does not promise to keep.

After an upgrade of numba, look here first. Besides two compiler options and a bit trick, it has two
intrinsics, which are functions that emit LLVM code and can only be called inside a kernel:

- `prefetch` asks for memory before it is needed. Graph kernels spend most of their time waiting.
- `zero`, `add_scaled` and `sums` keep two floats in one register, so that a sweep adds up net and
  mass with one instruction. numba cannot vectorise a sum over a row's scattered voters.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = ["NO_REFERENCE_COUNTS", "add_scaled", "prefetch", "sums", "trailing_zeros", "zero"]

NO_REFERENCE_COUNTS = {"no_cfunc_wrapper": True, "_nrt": False}
"""Options for `numba.njit`. Code compiled with them cannot allocate."""

_DOUBLES = ir.VectorType(ir.DoubleType(), 2)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _Lanes()
extending.register_model(_Lanes)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _DOUBLES)
)


def _zero(_: Any) -> Any:
    """`zero()`, inside a kernel."""
    return _LANES(), lambda *_: ir.Constant(_DOUBLES, [0.0, 0.0])


def _add_scaled(_: Any, total: Any, factor: Any, record: Any) -> Any:
    """`add_scaled(total, factor, record)`: plus `factor` times a record of two float64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scale = context.cast(builder, arguments[1], factor, types.float64)
        scales = ir.Constant(_DOUBLES, ir.Undefined)
        for lane in range(2):
            scales = builder.insert_element(scales, scale, cgutils.int32_t(lane))
        values = builder.load(builder.bitcast(arguments[2], _DOUBLES.as_pointer()), align=8)
        flags = ("contract",)
        return builder.fadd(arguments[0], builder.fmul(scales, values, flags=flags), flags=flags)

    return _LANES(total, factor, record), generate


def _sums(_: Any, first: Any, second: Any) -> Any:
    """`sums(first, second)`: the two floats of their sum."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = builder.fadd(*arguments)
        floats = [builder.extract_element(both, cgutils.int32_t(lane)) for lane in range(2)]
        return context.make_tuple(builder, signature.return_type, floats)

    return types.UniTuple(types.float64, 2)(first, second), generate


zero: Any = extending.intrinsic(_zero)
add_scaled: Any = extending.intrinsic(_add_scaled)
sums: Any = extending.intrinsic(_sums)


def _prefetch(_: Any, array: Any, row: Any) -> Any:
    """`prefetch(array, row)`, inside a kernel. A row out of range is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        index = context.cast(builder, arguments[1], row, types.intp)
        offset = builder.mul(index, builder.extract_value(view.strides, 0))
        bytes_, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.gep(builder.bitcast(view.data, bytes_), [offset])
        kind = ir.FunctionType(ir.VoidType(), [bytes_, number, number, number])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [bytes_], kind)
        builder.call(hint, [address, number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(array, row), generate


prefetch: Any = extending.intrinsic(_prefetch)
