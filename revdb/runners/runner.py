"""What jobs ask of the place where searches run, so that this machine and a cluster are interchangeable."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

from revdb.errors import Unanswerable
from revdb.model.function import Function
from revdb.model.question import Answer, Question
from revdb.synthesis import choice

if TYPE_CHECKING:
    from revdb.kernels.jit import U64
    from revdb.layers.engine import Engine
    from revdb.populations.search import Counted

Task = tuple[Question, Answer | None]  # with what an earlier search found
Outcome = tuple[Question, Answer | Unanswerable]


class Enumerator(Protocol):
    """The two passes over a population: see `PopulationSearch`."""

    def count(self) -> "Iterator[tuple[Counted, float]]": ...

    def circuits(self, batches: "Iterable[Counted]", max_qc: int | None) -> "Iterator[U64]": ...


class Runner(Protocol):
    """Answers questions in any order, and starts enumerations or refuses them beforehand."""

    def answers(self, tasks: Iterable[Task]) -> Iterator[Outcome]: ...

    def check_memory(self, lines: int, gates: int) -> None: ...

    def population(self, function: Function, gates: int) -> Enumerator: ...


def outcome(engine: "Engine", question: Question, known: Answer | None) -> Outcome:
    """The answer, or why there is none."""
    try:
        return question, choice.answer(engine, question, known)
    except Unanswerable as refusal:
        return question, refusal.with_traceback(None)
