"""What the benchmarks share: the real records, timing, and tables."""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import resmodel as rm

EXAMPLES = Path(__file__).resolve().parents[3] / "shared" / "examples"


def example(name: str) -> Path:
    """A model file on real records, which are other people's and lie beside the checkout."""
    path = EXAMPLES / f"{name}.toml"
    if not path.is_file():
        sys.exit(f"This benchmark needs {path}, which holds real records and cannot ship.")
    return path


def dez(problem: str, steps: int = 480) -> Any:
    return rm.load(example(f"dez-{problem}"), {"time.steps": steps})


def gap(result: rm.Result, optimum: float) -> float:
    """In per cent, and positive if the result is worse. Infinite if it has no schedule."""
    if result.objective is None:
        return float("inf")
    return 100 * (result.objective - optimum) / abs(optimum) * (-1 if result.maximise else 1)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def fastest(works: Sequence[Callable[[], Any]], rounds: int = 9) -> list[float]:
    """The least time of each, taken in turns so that a noisy machine slows all alike."""
    times = [[timed(work)[1] for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
