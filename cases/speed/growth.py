"""How the cost of building and compiling grows with a model, and what a first and a second run cost."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from common import table, timed

PAIRS = (((3, 876), (3, 8760)), ((10, 240), (100, 240)))
"""Dams and hours, and ten times as many of one."""


def build(count: int, steps: int) -> None:
    """Blocks, the NLP and the evaluator's program. Prints the seconds, and the megabytes that they add."""
    import cascades

    from resmodel.compiler.extract import extract
    from resmodel.compiler.nlp import Nlp
    from resmodel.compiler.simulator import Simulator

    def work(count: int, steps: int) -> None:
        problem = extract(cascades.model(*cascades.draw(0, count, steps)))
        Nlp(problem, problem.start())
        Simulator(problem)

    work(1, 3)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = timed(lambda: work(count, steps))[1]
    print(json.dumps([seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024]))


def sizes() -> Iterator[list[str]]:
    for pair in PAIRS:
        commands = [[sys.executable, __file__, *map(str, size)] for size in pair]
        rounds = [[json.loads(subprocess.check_output(each)) for each in commands] for _ in range(3)]
        small, large = (min(column) for column in zip(*rounds, strict=True))
        cells = (f"{a:.3g} → {b:.3g} ({b / a:.1f} ×)" for a, b in zip(small, large, strict=True))
        yield [" → ".join(f"{count} × {steps:,}" for count, steps in pair), *cells]


def starts() -> Iterator[list[str]]:
    search = ["solve", "dez-hydropower", "--solver", "ga", "--evaluations", "100"]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"RESMODEL_CACHE": cache, "NUMBA_CACHE_DIR": cache}
        for name, arguments in (
            ("`--help`", ["--help"]),
            ("a search, the first ever", search),
            ("the same again", search),
        ):
            command = [sys.executable, "-m", "resmodel", *arguments]
            yield [
                name,
                f"{timed(lambda command=command: subprocess.check_output(command, env=environment))[1]:.2f}",
            ]


def main() -> None:
    table(("dams × hours", "seconds", "MB"), sizes())
    table(("command", "seconds"), starts())


if __name__ == "__main__":
    build(*map(int, sys.argv[1:]))
