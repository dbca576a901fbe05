"""A kernel's source as vector code for numba, with one candidate in each of `WIDTH` lanes.

A simulation waits on each step's result, so a single candidate leaves the processor mostly idle.
Numba does not vectorise such a kernel by itself, and typing it statement by statement would take ten
times as long as the rest of compiling. So the source, whose forms are few, is lowered here directly.
"""

import ast
import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

WIDTH = 32
"""Several registers' worth, so that one is worked on while another is waited for."""
KERNEL = types.void(*map(types.CPointer, (types.float64, types.int64, types.float64, types.float64)))
"""The signature of a kernel: V, I, C and T. A slot of V is `WIDTH` numbers."""

_NUMBERS = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE, _WHOLE = ir.IntType(32), ir.IntType(64)
_ARITHMETIC = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.Eq: "==", ast.NotEq: "!="}
_INSTRUCTIONS = {"sqrt": "sqrt", "floor": "floor", "ceil": "ceil", "absolute": "fabs"}


def in_lanes(source: str) -> Callable[..., None]:
    """The kernel as a function that numba code can call."""
    (function,) = ast.parse(source).body
    assert isinstance(function, ast.FunctionDef)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _Lowering(context, builder, *arguments).run(function.body)

    return intrinsic(lambda context, memory, indices, constants, tables: (KERNEL, build))


class _Lowering:
    def __init__(
        self, context: Any, builder: Any, memory: Any, indices: Any, constants: Any, tables: Any
    ) -> None:
        self.context, self.builder = context, builder
        self.memory = builder.bitcast(memory, _NUMBERS.as_pointer())
        self.indices, self.constants, self.tables = indices, constants, tables
        self.places: dict[str, Any] = {}

    def run(self, statements: list[ast.stmt], loop: Any = None, last_round: Any = None) -> None:
        builder = self.builder
        for statement in statements:
            match statement:
                case ast.Assign([ast.Name(name)], value):
                    result = self.value(value)
                    if name not in self.places:
                        self.places[name] = cgutils.alloca_once(builder, result.type)
                    builder.store(result, self.places[name])
                case ast.Assign([ast.Subscript(_, index)], value):
                    builder.store(self.value(value), self.slot(index))
                case ast.Expr(ast.Call(ast.Name("add"), [_, index, value])):
                    slot = self.slot(index)
                    builder.store(builder.fadd(builder.load(slot), self.value(value)), slot)
                case ast.For(_, ast.Call(_, [ast.Constant(int(rounds))]), body):
                    with cgutils.for_range(builder, _WHOLE(rounds)) as inner:
                        self.run(body, inner, builder.icmp_signed("==", inner.index, _WHOLE(rounds - 1)))
                case ast.If(
                    ast.BoolOp(ast.Or(), [_, ast.UnaryOp(ast.Not(), ast.Call(_, [busy]))]), [ast.Break()]
                ):
                    with builder.if_then(builder.or_(last_round, self.none(self.value(busy)))):
                        loop.do_break()
                case _:
                    raise SyntaxError(ast.unparse(statement))

    def value(self, expression: ast.expr) -> Any:
        builder = self.builder
        match expression:
            case ast.Constant(number) | ast.Name("inf" | "nan" as number):
                return self.spread(ir.DoubleType()(float(number)))  # type: ignore[arg-type]
            case ast.Name(name):
                return builder.load(self.places[name])
            case ast.Subscript(ast.Name("V"), index):
                return builder.load(self.slot(index))
            case ast.Subscript(ast.Name("C"), ast.Constant(place)):
                return self.spread(self.read(self.constants, _WHOLE(place)))
            case ast.UnaryOp(ast.USub(), operand):
                return builder.fneg(self.value(operand))
            case ast.BinOp(a, ast.BitAnd() | ast.BitOr() as op, b):
                return (builder.and_ if isinstance(op, ast.BitAnd) else builder.or_)(
                    self.value(a), self.value(b)
                )
            case ast.BinOp(a, op, b):
                return getattr(builder, _ARITHMETIC[type(op)])(self.value(a), self.value(b))
            case ast.Compare(a, [comparison], [b]):
                compare = (
                    builder.fcmp_unordered if isinstance(comparison, ast.NotEq) else builder.fcmp_ordered
                )
                return compare(_COMPARISONS[type(comparison)], self.value(a), self.value(b))
            case ast.Call(ast.Name("table"), [_, index, x, ast.Constant(order)]):
                return self.table(self.index(index), self.value(x), bool(order))
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, *map(self.value, arguments))
        raise SyntaxError(ast.unparse(expression))

    def call(self, name: str, *args: Any) -> Any:
        builder = self.builder
        if name == "spread":
            return args[0]
        if name == "where":
            return builder.select(*args)
        if name in ("minimum", "maximum"):
            return builder.select(builder.fcmp_ordered("<" if name == "minimum" else ">", *args), *args)
        if name in _INSTRUCTIONS:
            full = f"llvm.{_INSTRUCTIONS[name]}.v{WIDTH}f64"
            signature = ir.FunctionType(_NUMBERS, [_NUMBERS])
            return builder.call(cgutils.get_or_insert_function(builder.module, signature, full), args)
        function = math.pow if name == "power" else getattr(math, name)
        scalar = self.context.get_function(function, types.float64(*[types.float64] * len(args)))
        result = ir.Constant(_NUMBERS, None)
        for lane in map(_LANE, range(WIDTH)):
            one = scalar(builder, [builder.extract_element(arg, lane) for arg in args])
            result = builder.insert_element(result, one, lane)
        return result

    def table(self, offset: Any, x: Any, slope: bool) -> Any:
        """Every lane is offered each piece in turn, which for usual tables beats a search in each lane."""
        builder = self.builder

        def piece(number: Any) -> list[Any]:
            first = builder.add(offset, builder.mul(number, _WHOLE(5)))
            return [self.spread(self.read(self.tables, builder.add(first, _WHOLE(k)))) for k in range(1, 6)]

        chosen = [cgutils.alloca_once_value(builder, each) for each in piece(_WHOLE(0))]
        count = builder.fptosi(self.read(self.tables, offset), _WHOLE)
        with cgutils.for_range(builder, count, start=_WHOLE(1)) as loop:
            offered = piece(loop.index)
            beyond = builder.fcmp_ordered(">=", x, offered[0])
            with builder.if_then(self.none(beyond)):
                loop.do_break()
            for place, each in zip(chosen, offered, strict=True):
                builder.store(builder.select(beyond, each, builder.load(place)), place)
        x0, *factors = map(builder.load, chosen)
        if slope:
            factors = [builder.fmul(self.spread(ir.DoubleType()(k)), factors[k]) for k in (1, 2, 3)]
        distance, total = builder.fsub(x, x0), factors.pop()
        while factors:
            total = builder.fadd(builder.fmul(total, distance), factors.pop())
        return total

    def spread(self, number: Any) -> Any:
        blank = ir.Constant(_NUMBERS, None)
        first = self.builder.insert_element(blank, number, _LANE(0))
        return self.builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_LANE, WIDTH), None))

    def none(self, flags: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return self.builder.icmp_unsigned("==", self.builder.bitcast(flags, bits), bits(0))

    def read(self, pointer: Any, place: Any) -> Any:
        return self.builder.load(self.builder.gep(pointer, [place]))

    def index(self, expression: ast.expr) -> Any:
        assert isinstance(expression, ast.Subscript) and isinstance(expression.slice, ast.Constant)
        return self.read(self.indices, _WHOLE(expression.slice.value))

    def slot(self, expression: ast.expr) -> Any:
        return self.builder.gep(self.memory, [self.index(expression)])
