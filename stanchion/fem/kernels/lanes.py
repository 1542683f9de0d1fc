"""Numba types that hold one number for each of eight samples, in a vector register.

Kernels read like scalar code: ``Lanes`` has arithmetic and comparisons, and ``Rows`` is a pointer
to consecutive ``Lanes`` that can be indexed and advanced. LLVM gets explicit vector instructions,
so speed does not depend on its auto-vectoriser. No operation mixes lanes, which keeps a sample's
digits independent of its neighbours. Nothing is bounds-checked.
"""

import operator
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from stanchion.arrays import Flags
from stanchion.jit import kernel

LANES = 8
Lanes = Any
Mask = Any
Rows = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_LAYOUTS = {"Lanes": _VECTOR, "Mask": _BITS, "Rows": _VECTOR.as_pointer()}

# Numba's cache notices only changes to a kernel's own file, but these files share code.
_SOURCES = zlib.crc32(
    b"".join(
        Path(__file__).with_name(f"{name}.py").read_bytes()
        for name in ("lanes", "linear", "springs", "eigen", "pile")
    )
)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It may not allocate, and so counts no references."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return kernel(_nrt=False, no_cfunc_wrapper=True)(function)


def inner(function: Function) -> Function:
    """Compile a kernel that only other kernels call."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)(function)


class _LaneType(types.Type):  # type: ignore[misc]
    pass


@register_model(_LaneType)
class _LaneModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LaneType) -> None:
        super().__init__(manager, kind, _LAYOUTS[kind.name])


_LANES, _MASK, _ROWS = (_LaneType(name) for name in _LAYOUTS)


def _define(function: Any, result: Any, arguments: tuple[Any, ...], build: Any) -> None:
    """Make ``function`` compile to ``build(builder, *values)``; floats are spread over lanes."""

    def fits(given: Any, wanted: Any) -> bool:
        return isinstance(given, wanted) if isinstance(wanted, type) else bool(given == wanted)

    def choose(*given: Any) -> Any:
        return result if all(map(fits, given, arguments)) else None

    typers = [lambda a: choose(a), lambda a, b: choose(a, b), lambda a, b, c: choose(a, b, c)]
    type_callable(function)(lambda context: typers[len(arguments) - 1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Otherwise spilled vectors straddle cache lines, and by bad luck pages, which is slow.
        builder.function.attributes.alignstack = 8 * LANES
        builder.function.attributes.add("noredzone")  # llvmlite writes no alignment on its own
        prepared = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Float):
                value = _spread(builder, value)
            elif isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value)
            prepared.append(value)
        built = build(builder, *prepared)
        return context.get_dummy_value() if result is types.none else built

    lower_builtin(function, *arguments)(lower)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _call(name: str) -> Callable[..., Any]:
    def build(builder: Any, *values: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{LANES}f64")
        return builder.call(function, values)

    return build


def _block(builder: Any, array: Any, block: Any) -> Any:
    blocks, length, _ = cgutils.unpack_tuple(builder, array.shape)
    shared = builder.icmp_signed("==", blocks, blocks.type(1))
    offset = builder.mul(builder.select(shared, block.type(0), block), length)
    return builder.gep(builder.bitcast(array.data, _LAYOUTS["Rows"]), [offset])


def _numbers(builder: Any, array: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), _LAYOUTS["Rows"])


def _transpose_four(builder: Any, target: Any, source: Any, stride: Any) -> None:
    def shuffle(x: Any, y: Any, order: list[int]) -> Any:
        return builder.shuffle_vector(x, y, ir.VectorType(_INDEX, len(order))(order))

    a, b, c, d = (builder.load(builder.gep(source, [_INDEX(row)]), align=8) for row in range(4))
    place = builder.bitcast(target, ir.DoubleType().as_pointer())
    for index in range(LANES):
        paired = [k - k % 2 + index % 2 + LANES * (k % 2) for k in range(LANES)]
        even = index - index % 2
        order = [even, even + 1, LANES + even, LANES + even + 1]
        four = shuffle(shuffle(a, b, paired), shuffle(c, d, paired), order)
        builder.store(four, builder.bitcast(place, four.type.as_pointer()), align=8)
        place = builder.gep(place, [stride])


def _gather(builder: Any, source: Any, places: Any) -> Any:
    first, values = builder.bitcast(source, ir.DoubleType().as_pointer()), _VECTOR(ir.Undefined)
    for index in map(_INDEX, range(LANES)):
        place = builder.fptosi(builder.extract_element(places, index), ir.IntType(64))
        values = builder.insert_element(values, builder.load(builder.gep(first, [place])), index)
    return values


def _prefetch(builder: Any, at: Any) -> None:
    byte = ir.IntType(8).as_pointer()
    signature = ir.FunctionType(ir.VoidType(), [byte, _INDEX, _INDEX, _INDEX])
    function = builder.module.declare_intrinsic("llvm.prefetch", [byte], signature)
    builder.call(function, [builder.bitcast(at, byte), _INDEX(0), _INDEX(2), _INDEX(1)])


def rows(array: Any, block: int) -> Rows:
    """One block of a contiguous (blocks, rows, LANES) array; a lone block serves for all."""


def numbers(array: Any, offset: int) -> Rows:
    """A pointer into a contiguous array of floats, ``offset`` numbers from its start."""


def transpose_four(target: Rows, source: Rows, stride: int) -> None:
    """Write four consecutive rows as four numbers for each lane, ``stride`` numbers apart."""


def gather(source: Rows, places: Lanes) -> Lanes:
    """For each lane, the number that lies so many numbers after ``source``."""


def prefetch(at: Rows) -> None:
    """Start to bring a row into the cache; it need not exist."""


def splat(value: float) -> Lanes:
    """The same number in every lane."""


def lane(values: Lanes, index: int) -> Any:
    """The number in one lane."""


def sqrt(values: Lanes) -> Lanes:
    """The square root in each lane."""


def floor(values: Lanes) -> Lanes:
    """The whole number at or below that in each lane."""


def fused(factor: Lanes, other: Lanes, addend: Lanes) -> Lanes:
    """factor × other + addend in one instruction, where it matters which product is fused."""


def where(mask: Flags, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """A choice in each lane."""


def larger(first: Lanes, second: Lanes) -> Lanes:
    """The maximum in each lane; ``second`` where either is NaN."""


def smaller(first: Lanes, second: Lanes) -> Lanes:
    """The minimum in each lane; ``second`` where either is NaN."""


def anywhere(mask: Flags) -> Any:
    """Whether the mask holds in any lane."""


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _any(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


_BINARY = [
    ((operator.add, operator.iadd), _LANES, _arithmetic("fadd")),
    ((operator.sub, operator.isub), _LANES, _arithmetic("fsub")),
    ((operator.mul, operator.imul), _LANES, _arithmetic("fmul")),
    ((operator.truediv,), _LANES, _arithmetic("fdiv")),
    ((operator.lt,), _MASK, _comparison("<")),
    ((operator.le,), _MASK, _comparison("<=")),
    ((operator.gt,), _MASK, _comparison(">")),
    ((larger,), _LANES, _extreme(">")),
    ((smaller,), _LANES, _extreme("<")),
]
for _pair in (_LANES, _LANES), (_LANES, types.Float), (types.Float, _LANES):
    for _functions, _result, _build in _BINARY:
        for _function in _functions:
            _define(_function, _result, _pair, _build)
    _define(where, _LANES, (_MASK, *_pair), lambda b, mask, x, y: b.select(mask, x, y))
_define(operator.neg, _LANES, (_LANES,), lambda b, x: b.fneg(x))
_define(abs, _LANES, (_LANES,), _call("llvm.fabs"))
_define(sqrt, _LANES, (_LANES,), _call("llvm.sqrt"))
_define(floor, _LANES, (_LANES,), _call("llvm.floor"))
_define(prefetch, types.none, (_ROWS,), _prefetch)
_define(gather, _LANES, (_ROWS, _LANES), _gather)
_define(fused, _LANES, (_LANES,) * 3, _call("llvm.fmuladd"))
_define(splat, _LANES, (types.Float,), lambda b, x: x)
_define(lane, types.float64, (_LANES, types.Integer), lambda b, x, i: b.extract_element(x, i))
_define(operator.and_, _MASK, (_MASK, _MASK), lambda b, x, y: b.and_(x, y))
_define(operator.or_, _MASK, (_MASK, _MASK), lambda b, x, y: b.or_(x, y))
_define(operator.invert, _MASK, (_MASK,), lambda b, x: b.xor(x, _BITS([1] * LANES)))
_define(anywhere, types.boolean, (_MASK,), _any)
_define(rows, _ROWS, (types.Array, types.Integer), _block)
_define(numbers, _ROWS, (types.Array, types.Integer), _numbers)
_define(transpose_four, types.none, (_ROWS, _ROWS, types.Integer), _transpose_four)
_define(operator.add, _ROWS, (_ROWS, types.Integer), lambda b, at, i: b.gep(at, [i]))
_define(
    operator.getitem,
    _LANES,
    (_ROWS, types.Integer),
    lambda b, at, i: b.load(b.gep(at, [i]), align=8),
)
_define(
    operator.setitem,
    types.none,
    (_ROWS, types.Integer, _LANES),
    lambda b, at, i, x: b.store(x, b.gep(at, [i]), align=8),
)
