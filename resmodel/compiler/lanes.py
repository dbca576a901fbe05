"""A numba type that holds one number for each of several candidates, in vector registers.

A simulation waits on each step's result, so one candidate leaves the processor mostly idle. With
this type the source that numpy runs over a population runs over `WIDTH` candidates side by side.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from resmodel.compiler.graph import FUNCTIONS

WIDTH = 16


class Lanes(types.Type):
    def __init__(self, element: str) -> None:
        self.element = element
        super().__init__(name=f"lanes_of_{element}")


NUMBERS, FLAGS = Lanes("numbers"), Lanes("flags")
_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_LANE = ir.IntType(32)

KERNEL = types.void(*map(types.CPointer, (NUMBERS, types.int64, types.float64, types.float64)))
"""The signature of a kernel: V, I, C and T."""


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _DOUBLES if lanes == NUMBERS else _BITS)


def _vectors(builder: Any, values: Any) -> list[Any]:
    """The values with each single number or flag repeated in all lanes."""
    vectors = []
    for value in values:
        if not isinstance(value.type, ir.VectorType):
            blank = ir.Constant(ir.VectorType(value.type, WIDTH), None)
            first = builder.insert_element(blank, value, _LANE(0))
            value = builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_LANE, WIDTH), None))
        vectors.append(value)
    return vectors


def _operator(function: Any, operand: Lanes, result: Lanes, build: Callable[..., Any]) -> None:
    single = types.float64 if operand == NUMBERS else types.boolean
    pairs = [(operand, operand), (operand, single), (single, operand)]
    type_callable(function)(lambda context: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(lambda _, builder, __, args: build(builder, *_vectors(builder, args)))


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _operator(getattr(operator, _name), NUMBERS, NUMBERS, getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), NUMBERS, FLAGS, _comparison(_symbol))
for _name in ("and_", "or_"):
    _operator(getattr(operator, _name), FLAGS, FLAGS, getattr(ir.IRBuilder, _name))
type_callable(operator.neg)(lambda context: lambda a: NUMBERS if a == NUMBERS else None)
lower_builtin(operator.neg, NUMBERS)(lambda _, builder, __, args: builder.fneg(args[0]))


def _function(name: str, count: int, build: Callable[..., Any], result: Any = NUMBERS) -> Any:
    """A function that kernels can call, with `build(context, builder, *vectors)` as its body."""

    def typed(*arguments: Any) -> Any:
        signature = result(*map(types.unliteral, arguments))
        return signature, lambda context, builder, _, args: build(context, builder, *_vectors(builder, args))

    definition: Any = (
        lambda context, a: typed(a),
        lambda context, a, b: typed(a, b),
        lambda context, a, b, c: typed(a, b, c),
    )[count - 1]
    definition.__name__ = name
    return intrinsic(definition)


def _instruction_for(name: str) -> Callable[..., Any]:
    def build(context: Any, builder: Any, x: Any) -> Any:
        signature = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [x])

    return build


def _lane_by_lane(function: Any) -> Callable[..., Any]:
    def build(context: Any, builder: Any, *vectors: Any) -> Any:
        scalar = context.get_function(function, types.float64(*[types.float64] * len(vectors)))
        result = ir.Constant(_DOUBLES, None)
        for lane in map(_LANE, range(WIDTH)):
            value = scalar(builder, [builder.extract_element(vector, lane) for vector in vectors])
            result = builder.insert_element(result, value, lane)
        return result

    return build


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda _, builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _some(context: Any, builder: Any, flags: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


spread = _function("spread", 1, lambda _, builder, x: x)
some = _function("some", 1, _some, types.boolean)
where = _function("where", 3, lambda _, builder, *args: builder.select(*args))


@numba.njit(inline="always")
def add(memory: Any, slot: int, term: Any) -> None:
    memory[slot] = memory[slot] + term


@numba.njit(forceinline=True, error_model="numpy")
def table(tables: Any, offset: int, x: Any, order: int) -> Any:
    """Every lane is offered each piece in turn, which beats a search in each lane for usual tables."""
    at = offset + 1
    x0, c0, c1 = spread(tables[at]), spread(tables[at + 1]), spread(tables[at + 2])
    c2 = c3 = spread(0.0)
    for _ in range(int(tables[offset]) - 1):
        at += 5
        beyond = tables[at] <= x
        if not some(beyond):
            break
        x0, c0 = where(beyond, tables[at], x0), where(beyond, tables[at + 1], c0)
        c1, c2 = where(beyond, tables[at + 2], c1), where(beyond, tables[at + 3], c2)
        c3 = where(beyond, tables[at + 4], c3)
    d = x - x0
    if order == 0:
        return c0 + d * (c1 + d * (c2 + d * c3))
    return c1 + d * (2.0 * c2 + d * 3.0 * c3)


_INSTRUCTIONS = {"sqrt": "sqrt", "floor": "floor", "ceil": "ceil", "absolute": "fabs"}

VOCABULARY: dict[str, Any] = {
    **{
        name: _function(name, 1, _lane_by_lane(getattr(math, name)))
        for name in FUNCTIONS - {"abs", *_INSTRUCTIONS}
    },
    **{name: _function(name, 1, _instruction_for(each)) for name, each in _INSTRUCTIONS.items()},
    "power": _function("power", 2, _lane_by_lane(math.pow)),
    "minimum": _function("minimum", 2, _pick("<")),
    "maximum": _function("maximum", 2, _pick(">")),
    **{"some": some, "spread": spread, "where": where, "table": table, "add": add},
    **{"inf": math.inf, "nan": math.nan},
}
