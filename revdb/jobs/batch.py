"""Running synth or enumerate on a list of functions."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from revdb.errors import FileFormatError, LimitError, RevdbError, Unanswerable
from revdb.jobs.enumerate import Enumeration, Request
from revdb.jobs.front import synthesizer_for
from revdb.jobs.synth import by_class
from revdb.model.question import Asking
from revdb.resolve import FunctionLike, Resolver, Target, list_rows
from revdb.results import BatchResult, Population
from revdb.runners.runner import Runner
from revdb.workspace import Workspace

Functions = str | os.PathLike[str] | Mapping[str, FunctionLike] | Iterable[FunctionLike]


class Batch:
    """The rows of a list, resolved. A bad row becomes an error and does not stop the others."""

    def __init__(self, workspace: Workspace, functions: Functions, asking: Asking) -> None:
        self._asking = asking
        self._workspace, self._file, self.result = workspace, "functions", BatchResult()
        rows: list[tuple[int, str | None, FunctionLike]]
        if isinstance(functions, str | os.PathLike):
            self._file, rows = os.fspath(functions), list(list_rows(workspace, Path(functions)))
        elif isinstance(functions, Mapping):
            rows = [(number, name, given) for number, (name, given) in enumerate(functions.items(), 1)]
        else:
            rows = [(number, None, given) for number, given in enumerate(functions, 1)]
        resolver = Resolver(workspace, [text for _, *texts in rows for text in texts], asking.reading)
        self._numbers: dict[Target, int] = {}
        for number, name, given in rows:
            try:
                self._numbers.setdefault(resolver.target(given, name, f"{self._file}:{number}"), number)
            except RevdbError as error:
                self._fail(number, error)
        self._targets = list({target.name: target for target in self._numbers}.values())

    def _fail(self, number: int, error: RevdbError) -> None:
        self.result.errors.append(FileFormatError(self._file, number, str(error)))

    def synth(self, runner: Runner, time_limit: float | None) -> BatchResult:
        """A cheapest circuit for each row."""
        synthesizer, result = synthesizer_for(self._workspace, runner, self._asking, time_limit), self.result
        synthesizer.run(self._targets)
        for target in self._targets:
            if found := synthesizer.results.get(target.name):
                result.syntheses.append(found)
                result.complete &= found.complete
            elif refusal := synthesizer.refusals.get(target.name):
                self._fail(self._numbers[target], refusal)
            else:
                result.complete = False
        result.searched = synthesizer.searched
        result.errors.sort(key=lambda error: error.line or 0)
        return result

    def enumerate(self, runner: Runner, request: Request) -> BatchResult:
        """The populations of each row."""
        classes, found = by_class(self._targets, self._asking.gate_set), dict[str, list[Population]]()
        with self._workspace.reporter.task(f"Enumerating {len(classes):,} classes", len(classes)) as advance:
            for number, members in enumerate(classes):
                self._workspace.work.questions = len(classes) - number
                enumeration = Enumeration(self._workspace, runner, members, request)
                try:
                    for population in enumeration.run(record_repeats=False):
                        found.setdefault(population.function, []).append(population)
                        self.result.complete &= population.complete
                except (Unanswerable, LimitError) as error:
                    for member in members:
                        self._fail(self._numbers[member], error)
                self.result.searched += enumeration.searched
                advance(1)
                if not self.result.complete:
                    break
        self.result.populations = [population for target in self._targets for population in found.get(target.name, [])]
        self.result.errors.sort(key=lambda error: error.line or 0)
        return self.result
