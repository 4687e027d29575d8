"""Two floats in one register, so that a kernel adds up net and mass with one instruction.

numba vectorises loops but not neighbouring statements, and a sum over a row's scattered voters is
no loop that it can vectorise.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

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
