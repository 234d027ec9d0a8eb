"""Progress on standard error: bars on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

from revdb.cli.output import say, visible
from revdb.progress import Reporter

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_BAR_AFTER_SECONDS = 0.3
_LINE_AFTER_SECONDS, _LINE_EVERY_SECONDS = 2, 10


@dataclass(eq=False)
class _Task:
    description: str
    total: float
    started: float
    done: float = 0
    bar: "TaskID | None" = None
    next_line: float = _LINE_AFTER_SECONDS


class ConsoleReporter(Reporter):
    """Shows a task only once it has lasted long enough to matter."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._tasks: list[_Task] = []
        self._bars: Progress | None = None

    def notice(self, text: str) -> None:
        """Print the notice above any bars."""
        say(text)

    @contextmanager
    def task(self, description: str, total: float) -> Iterator[Callable[[float], None]]:
        """Track one task. Tasks nest."""
        task = _Task(visible(description), total, time.monotonic())

        def advance(amount: float) -> None:
            task.done += amount
            (self._draw if self._terminal else self._log)(task, time.monotonic() - task.started)

        self._tasks.append(task)
        try:
            yield advance
        finally:
            self._tasks.remove(task)
            if self._bars and task.bar is not None:
                self._bars.remove_task(task.bar)
                if not self._bars.tasks:
                    self._bars.stop()
                    self._bars = None

    def _log(self, task: _Task, elapsed: float) -> None:
        if elapsed >= task.next_line and 0 < task.done < task.total:
            task.next_line = elapsed + _LINE_EVERY_SECONDS
            left = timedelta(seconds=round(elapsed * (task.total / task.done - 1)))
            say(f"{task.description}: {task.done / task.total:.0%}, about {left} left")

    def _draw(self, task: _Task, elapsed: float) -> None:
        if elapsed < _BAR_AFTER_SECONDS:
            return
        if self._bars is None:
            from rich import progress
            from rich.console import Console

            label = progress.TextColumn("{task.description}", markup=False)
            columns = (label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn())
            self._bars = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bars.start()
        for shown in self._tasks:
            if shown is task or shown.total > 1:
                if shown.bar is None:
                    shown.bar = self._bars.add_task(shown.description, total=shown.total)
                self._bars.update(shown.bar, completed=shown.done)
