"""What ends a solve early, a time limit or Ctrl-C, and the progress bar that shows how far it is."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

REDRAW_SECONDS = 0.1


class Watch:
    """Inside `with watch.running()`, a first Ctrl-C asks the solver to stop and a second one breaks off."""

    def __init__(self, limit: float | None, progress: bool | None) -> None:
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.compile_seconds = 0.0
        self._started = time.perf_counter()
        self._wanted = sys.stderr.isatty() if progress is None else progress
        self._bar: Any = None
        self._next_drawing = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started - self.compile_seconds

    @property
    def done(self) -> float:
        """The share of the time limit that has passed."""
        return self.seconds / self.limit

    @property
    def over(self) -> bool:
        return self.interrupted or self.seconds >= self.limit

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """The clock stands still meanwhile."""
        self.show("compiling", 0.0)
        before = self.seconds
        try:
            yield
        finally:
            self.compile_seconds += self.seconds - before

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Allow only a share of the time that is left."""
        limit = self.limit
        self.limit = self.seconds + share * (limit - self.seconds)
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
            if ours and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
            if self._wanted:
                self._bar = stack.enter_context(_progress_bar())
            yield

    def _interrupt(self, number: int, frame: Any) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    def show(self, doing: str, done: float, best: float | None = None) -> None:
        if self._bar is None or time.perf_counter() < self._next_drawing:
            return
        self._next_drawing = time.perf_counter() + REDRAW_SECONDS
        done, note = max(done, self.done), "" if best is None else f"best {best:.7g}"
        self._bar.update(self._bar.task_ids[0], description=doing, completed=done, note=note)


def _progress_bar() -> Any:
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[note]}"),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", total=1.0, note="")
    return bar
