"""How far a study is: a bar in a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress
from rich.console import Console

LOG_SECONDS = 30.0


class Meter:
    def __init__(self, bar: progress.Progress, total: int, saved: int, logs: bool) -> None:
        self._bar, self._logs = bar, logs
        self._task = bar.add_task("", total=total, completed=saved)
        self._failed, self._workers, self._logged = 0, -1, time.monotonic()

    def advance(self, failed: bool) -> None:
        self._failed += failed
        self._bar.advance(self._task)

    def show(self, workers: int) -> None:
        state = f"on {workers} worker{'s' * (workers > 1)}" if workers else "waiting for a worker"
        state += f", {self._failed} failed" if self._failed else ""
        self._bar.update(self._task, description=state)
        if self._logs and (workers != self._workers or time.monotonic() - self._logged > LOG_SECONDS):
            task, self._workers, self._logged = self._bar.tasks[0], workers, time.monotonic()
            left = f", {timedelta(seconds=task.time_remaining)} remaining" if task.time_remaining else ""
            print(f"{task.completed:.0f}/{task.total} runs, {state}{left}", file=sys.stderr, flush=True)


@contextmanager
def meter(total: int, saved: int, wanted: bool | None) -> Iterator[Meter]:
    console = Console(stderr=True)
    draws = wanted is not False and (console.is_terminal or console.is_jupyter)
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("runs,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("remaining, {task.description}"),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
        # Runs differ greatly in length, so the estimate rests on all of them and not on the last few.
        speed_estimate_period=float("inf"),
        disable=not draws,
    ) as bar:
        yield Meter(bar, total, saved, logs=bool(wanted) and not draws)
