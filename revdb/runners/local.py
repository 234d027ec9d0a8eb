"""Searching on this machine's threads."""

from collections.abc import Iterable, Iterator

from revdb.model.question import Question
from revdb.populations.choice import Enumerator, check_memory, search_for
from revdb.runners.runner import Outcome, Task, outcome
from revdb.workspace import Workspace


class LocalRunner:
    """A `Runner` that starts the workspace's engine only when there is something to search for."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def answers(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Each question with its answer."""
        return (outcome(self._workspace.engine, *task) for task in tasks)

    def check_memory(self, question: Question, gates: int) -> None:
        """Refuse a population that the memory limit rules out."""
        check_memory(self._workspace.engine, question, gates)

    def population(self, question: Question, cost: int) -> Enumerator:
        """The search for one population."""
        return search_for(self._workspace.engine, question, cost)
