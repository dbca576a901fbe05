"""What a second worker gains, and whether memory grows with the number of runs."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from common import table


def measured(case: dict[str, Any], workers: int) -> tuple[float, float, float]:
    """The whole command's seconds, and the peak MB of its own process and of its largest worker."""
    with tempfile.TemporaryDirectory() as folder:
        lines = (f"{key} = {json.dumps(value)}" for key, value in case.items())
        Path(folder, "case.toml").write_text("\n".join(lines), encoding="utf-8")
        command = [sys.executable, "-m", "resmodel", "study", "case.toml", "--out", "out"]
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start, own, worker = time.perf_counter(), 0, 0
        process = psutil.Popen([*command, "--workers", str(workers)], cwd=folder, **quiet)
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            time.sleep(0.2)
        if process.returncode:
            sys.exit(f"The study ended with {process.returncode}.")
        return time.perf_counter() - start, own / 1e6, worker / 1e6


def main() -> None:
    case = {"models": ["dez-hydropower"], "solvers": ["ga", "css"], "evaluations": 400_000}
    measured(case | {"seeds": 1}, 2)  # Fills numba's cache.
    one, two = (measured(case | {"seeds": 20}, workers)[0] for workers in (1, 2))
    table(
        ("40 runs", "one worker, s", "two, s", "gain"),
        [("", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f} ×")],
    )

    case = {"models": ["murat"], "solvers": ["ga", "css"], "evaluations": 2000}
    measured(case | {"seeds": 1}, 2)
    rows = [(runs, *(f"{x:.0f}" for x in measured(case | {"seeds": runs // 2}, 2))) for runs in (100, 1000)]
    table(("runs", "seconds", "the command, MB", "a worker, MB"), rows)
