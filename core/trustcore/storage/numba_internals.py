"""Everything that relies on parts of numba which it does not promise to keep.

After an upgrade of numba, look here first. `jit` imports it when the first kernel is to run
compiled. It has two compiler options, a quicker way to read the cache, and the LLVM code of each
function in `intrinsics`.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import caching, cgutils

from trustcore.storage import intrinsics

NO_REFERENCE_COUNTS = {"no_cfunc_wrapper": True, "_nrt": False}
"""Options for `numba.njit`. Code compiled with them cannot allocate."""
_OPTIONS = {"error_model": "numpy", **NO_REFERENCE_COUNTS}


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's own first imports all that the compiler could need, SciPy's linear algebra included,
    and starts its allocator. Loading a kernel needs none of that."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def compile_kernel(function: Callable[..., Any]) -> Any:
    """A dispatcher that keeps its machine code in numba's cache."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    with contextlib.suppress(RuntimeError):  # No writable folder: compile at every start.
        dispatcher._cache = _Cache(function)
    return dispatcher


def declare_helper(function: Any) -> None:
    """Have kernels that call this plain function compile it into themselves."""
    helper = numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    # numba asks a global for this type, which holds its dispatcher only weakly.
    function._numba_type_, function.dispatcher = helper._numba_type_, helper


_DOUBLES = ir.VectorType(ir.DoubleType(), 2)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _Lanes()
extending.register_model(_Lanes)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _DOUBLES)
)

_Emit = Callable[[Any, Any, Any, Any], Any]


def _emits(intrinsic: Callable[..., Any], result: Callable[..., Any]) -> Callable[[_Emit], Any]:
    """Decorates the code generator of an intrinsic. `result` gives its type from its arguments'."""
    extending.type_callable(intrinsic)(lambda _: result)
    register: Callable[[_Emit], Any] = extending.lower_builtin(intrinsic, types.VarArg(types.Any))
    return register


@_emits(intrinsics.prefetch, lambda array, row: types.void)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, row = signature.args
    view = context.make_array(array)(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], row, types.intp)
    offset = builder.mul(index, builder.extract_value(view.strides, 0))
    bytes_, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.gep(builder.bitcast(view.data, bytes_), [offset])
    kind = ir.FunctionType(ir.VoidType(), [bytes_, number, number, number])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [bytes_], kind)
    builder.call(hint, [address, number(0), number(3), number(1)])
    return context.get_dummy_value()


@_emits(intrinsics.trailing_zeros, lambda word: word)
def _trailing_zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.false_bit)


@_emits(intrinsics.zero, lambda: _LANES)
def _zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return ir.Constant(_DOUBLES, [0.0, 0.0])


@_emits(intrinsics.add_scaled, lambda total, factor, record: _LANES)
def _add_scaled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    scale = context.cast(builder, arguments[1], signature.args[1], types.float64)
    scales = ir.Constant(_DOUBLES, ir.Undefined)
    for lane in range(2):
        scales = builder.insert_element(scales, scale, cgutils.int32_t(lane))
    narrow = signature.args[2].size == 8
    stored = ir.VectorType(ir.FloatType(), 2) if narrow else _DOUBLES
    values = builder.load(builder.bitcast(arguments[2], stored.as_pointer()), align=4)
    if narrow:
        values = builder.fpext(values, _DOUBLES)
    flags = ("contract",)
    return builder.fadd(arguments[0], builder.fmul(scales, values, flags=flags), flags=flags)


@_emits(intrinsics.sums, lambda first, second: types.UniTuple(types.float64, 2))
def _sums(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    both = builder.fadd(*arguments)
    floats = [builder.extract_element(both, cgutils.int32_t(lane)) for lane in range(2)]
    return context.make_tuple(builder, signature.return_type, floats)
