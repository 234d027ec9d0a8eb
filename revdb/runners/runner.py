"""What jobs ask of the place where searches run, so that this machine and a cluster are interchangeable."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

from revdb.errors import Unanswerable
from revdb.model.question import Answer, Question
from revdb.populations.choice import Enumerator
from revdb.synthesis import choice

if TYPE_CHECKING:
    from revdb.layers.engine import Engine

Task = tuple[Question, Answer | None]  # with what an earlier search found
Outcome = tuple[Question, Answer | Unanswerable]


class Runner(Protocol):
    """Answers questions in any order, and starts enumerations or refuses them beforehand."""

    def answers(self, tasks: Iterable[Task]) -> Iterator[Outcome]: ...

    def check_memory(self, question: Question, gates: int) -> None: ...

    def population(self, question: Question, cost: int) -> Enumerator: ...


def outcome(engine: "Engine", question: Question, known: Answer | None) -> Outcome:
    """The answer, or why there is none."""
    try:
        return question, choice.answer(engine, question, known)
    except Unanswerable as refusal:
        return question, refusal.with_traceback(None)
