"""Writing a sketch as Python source that numpy and numba both run.

The source holds no name or number from the model, so no text of a user's is ever run, and models of
one shape share their compiled code.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable

from resmodel.compiler.calculus import Loop
from resmodel.compiler.decoder.frame import Sketch
from resmodel.compiler.graph import CONDITIONS, Node, walk

_INFIX = {
    **{"add": "+", "sub": "-", "mul": "*", "div": "/", "and": "&", "or": "|"},
    **{"lt": "<", "le": "<=", "eq": "==", "ne": "!="},
}
_CALLED = {"min": "minimum", "max": "maximum", "abs": "absolute", "pow": "power"}
LONGEST_TERM = 70


def _inputs(node: Node) -> tuple[Node, ...]:
    if node.op == "state":
        loop = node.data[0]
        return (*loop.first, *loop.following, loop.busy)
    return node.args


def reachable(roots: Iterable[Node]) -> list[Node]:
    """All that the roots need, loops included, with each node after its arguments."""
    return walk(walk(roots, _inputs))


def write_kernel(sketch: Sketch, settled: set[Node], leaf: Callable[[Node], str]) -> str:
    """`settled` nodes are read from the constants; `leaf` says where they, slots and tables are."""
    writer = _Writer(sketch, settled, leaf)
    values = {slot: writer.lanes(value) for slot, value in sketch.stores.items()}
    for slot, value in values.items():
        writer.line(f"add(V, {leaf(slot)}, {value})" if sketch.adds else f"V[{leaf(slot)}] = {value}")
    return "\n".join(["def kernel(V, I, C, T):", *writer.lines, ""])


class _Writer:
    def __init__(self, sketch: Sketch, settled: set[Node], leaf: Callable[[Node], str]) -> None:
        self.settled, self.leaf = settled, leaf
        self.lines: list[str] = []
        self.texts: dict[Node, str] = {}
        self.depth = 1
        self.names: Counter[str] = Counter()
        nodes = reachable(sketch.stores.values())
        self.uses = Counter(arg for node in nodes for arg in _inputs(node))
        self.uses.update(sketch.stores.values())
        self.labels = {value: slot.data[0] for slot, value in sketch.stores.items()}

    def line(self, text: str) -> None:
        self.lines.append("    " * self.depth + text)

    def assign(self, stem: str, text: str) -> str:
        name = f"{stem}{self.names[stem]}"
        self.names[stem] += 1
        self.line(f"{name} = {text}")
        return name

    def lanes(self, node: Node) -> str:
        """A node as a value for each candidate, even if it is the same for all."""
        text = self.text(node)
        return f"spread({text})" if node in self.settled else text

    def text(self, root: Node, keep: bool = False) -> str:
        for node in walk([root], self._unwritten_args):
            if node.op == "state" and node not in self.texts:
                self._loop(node.data[0])
            elif node not in self.texts:
                self.texts[node] = self._write(node, keep and node is root)
        return self.texts[root]

    def _unwritten_args(self, node: Node) -> tuple[Node, ...]:
        return () if node in self.texts or node in self.settled else node.args

    def _write(self, node: Node, keep: bool) -> str:
        if node.op == "number":
            return repr(node.data) if math.isfinite(node.data) and node.data >= 0 else f"({node.data!r})"
        if node in self.settled:
            return f"({self.leaf(node)} > 0.0)" if node.op in CONDITIONS else self.leaf(node)
        if node.op == "load":
            return self.assign("old", f"V[{self.leaf(node)}]")
        args = [self.texts[arg] for arg in node.args]
        if node.op == "held":
            return args[0]
        if node.op in _INFIX or node.op == "neg":
            bare = f"-{args[0]}" if node.op == "neg" else f" {_INFIX[node.op]} ".join(args)
            text = f"({bare})"
        elif node.op == "table":
            bare = text = f"table(T, {self.leaf(node)}, {args[0]}, {node.data[1]})"
        else:
            bare = text = f"{_CALLED.get(node.op, node.op)}({', '.join(args)})"
        if keep or self.uses[node] > 1 or node in self.labels or len(text) > LONGEST_TERM:
            return self.assign(self.labels.get(node, "x"), bare)
        return text

    def _loop(self, loop: Loop) -> None:
        results = [*loop.following, loop.busy]
        inside = self._changes_with(loop, results)
        for node in inside:
            for arg in _inputs(node):
                if arg not in inside:
                    self.text(arg, keep=True)
        for state, first in zip(loop.state, loop.first, strict=True):
            self.texts[state] = self.assign("guess", self.lanes(first))
        turn = f"turn{self.depth}"
        self.line(f"for {turn} in range({loop.rounds}):  # {loop.purpose}")
        self.depth += 1
        *following, busy = (self.text(node, keep=True) for node in results)
        self.line(f"if {turn} == {loop.rounds - 1} or not some({busy}):")
        self.line("    break")
        for state, then in zip(loop.state, following, strict=True):
            self.line(f"{self.texts[state]} = where({busy}, {then}, {self.texts[state]})")
        self.depth -= 1

    def _changes_with(self, loop: Loop, results: list[Node]) -> dict[Node, None]:
        """The nodes of a loop's body that are not the same in every round, inner loops among them."""
        changing = set(loop.state)
        nodes = walk(results, lambda node: () if node in self.texts or node in changing else _inputs(node))
        before = 0
        while len(changing) > before:
            before = len(changing)
            for node in nodes:
                if node not in self.texts and not changing.isdisjoint(_inputs(node)):
                    changing.add(node)
        return dict.fromkeys([*loop.state, *(node for node in nodes if node in changing)])
