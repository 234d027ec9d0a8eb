"""Searching on this machine's threads."""

from collections.abc import Iterable, Iterator

from revdb.model.function import Function
from revdb.runners.runner import Enumerator, Outcome, Task, outcome
from revdb.workspace import Workspace


class LocalRunner:
    """A `Runner` that starts the workspace's engine only when there is something to search for."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def answers(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Each question with its answer."""
        return (outcome(self._workspace.engine, *task) for task in tasks)

    def check_memory(self, lines: int, gates: int) -> None:
        """Refuse a population that the memory limit rules out."""
        from revdb.populations.search import check_memory

        check_memory(self._workspace.engine, lines, gates)

    def population(self, function: Function, gates: int) -> Enumerator:
        """The search for one population."""
        from revdb.populations.search import PopulationSearch

        return PopulationSearch(self._workspace.engine, function, gates)
