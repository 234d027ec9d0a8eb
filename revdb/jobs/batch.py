"""Running synth or enumerate on a list of functions."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from revdb.errors import FileFormatError, LimitError, RevdbError
from revdb.jobs.enumerate import Enumeration, Request, Unanswerable
from revdb.jobs.synth import Synthesizer, by_class
from revdb.loaders.tables.function_list import read_function_list
from revdb.resolve import FunctionLike, Resolver, Target
from revdb.results import BatchResult, Population
from revdb.runners.local import Searcher
from revdb.workspace import Workspace

Functions = str | os.PathLike[str] | Mapping[str, FunctionLike] | Iterable[FunctionLike]


class Batch:
    """The rows of a list, resolved. A bad row becomes an error and does not stop the others."""

    def __init__(self, workspace: Workspace, functions: Functions) -> None:
        self._workspace, self._file, self.result = workspace, "functions", BatchResult()
        rows: list[tuple[int, str | None, FunctionLike]]
        if isinstance(functions, str | os.PathLike):
            self._file, rows = os.fspath(functions), list(read_function_list(Path(functions)))
        elif isinstance(functions, Mapping):
            rows = [(number, name, given) for number, (name, given) in enumerate(functions.items(), 1)]
        else:
            rows = [(number, None, given) for number, given in enumerate(functions, 1)]
        resolver = Resolver(workspace, [text for _, *texts in rows for text in texts])
        self._numbers: dict[Target, int] = {}
        for number, name, given in rows:
            try:
                self._numbers.setdefault(resolver.target(given, name), number)
            except RevdbError as error:
                self._fail(number, error)
        self._targets = list({target.name: target for target in self._numbers}.values())

    def _fail(self, number: int, error: RevdbError) -> None:
        self.result.errors.append(FileFormatError(self._file, number, str(error)))

    def synth(self, searcher: Searcher, objective: str, free_outputs: bool, time_limit: float | None) -> BatchResult:
        """A cheapest circuit for each row."""
        synthesizer = Synthesizer(self._workspace, searcher, objective, free_outputs, time_limit)
        if self._targets:
            synthesizer.run(self._targets)
        found = self.result.syntheses = [
            synthesizer.results[t.name] for t in self._targets if t.name in synthesizer.results
        ]
        self.result.searched = synthesizer.searched
        self.result.complete = sum(synthesis.proven for synthesis in found) == len(self._targets)
        return self.result

    def enumerate(self, searcher: Searcher, request: Request) -> BatchResult:
        """The populations of each row."""
        classes, found = by_class(self._targets), dict[str, list[Population]]()
        with self._workspace.reporter.task(f"Enumerating {len(classes):,} classes", len(classes)) as advance:
            for number, members in enumerate(classes):
                self._workspace.engine.work.questions = len(classes) - number
                enumeration = Enumeration(self._workspace, searcher, members, request)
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
