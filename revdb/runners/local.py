"""Where searches run. Jobs ask a `Searcher`, so that this machine and a cluster are interchangeable."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from revdb.errors import LimitError
from revdb.kernels.jit import U64
from revdb.layers.engine import Engine
from revdb.model import question as questions
from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.model.gate_set import GateSet
from revdb.model.specification import Specification
from revdb.populations.search import Counted, PopulationSearch, check_memory
from revdb.synthesis import choice


class Cheapest(NamedTuple):
    circuit: Circuit
    cost: int
    lower_bound: int
    stopped: LimitError | None


class Question(NamedTuple):
    """A request for a cheapest circuit."""

    function: Function
    objective: str
    free_outputs: bool = False
    lower_bound: int = 0


class Enumerator(Protocol):
    """The two passes over a population: see `PopulationSearch`."""

    def count(self) -> Iterator[tuple[Counted, float]]: ...

    def circuits(self, batches: Iterable[Counted], max_qc: int | None) -> Iterator[U64]: ...


class Searcher(Protocol):
    """Answers questions in any order, and starts enumerations or refuses them beforehand."""

    def answers(self, questions: Iterable[Question]) -> Iterator[tuple[Question, Cheapest]]: ...

    def check_memory(self, lines: int, gates: int) -> None: ...

    def population(self, function: Function, gates: int) -> Enumerator: ...


def answer(engine: Engine, question: Question) -> Cheapest:
    """Search for one cheapest circuit."""
    function, objective, free_outputs, _ = question
    asked = questions.Question(Specification.of(function, free_outputs), GateSet(), (objective,))
    found = choice.answer(engine, asked)
    return Cheapest(found.circuit, found.cost, found.lower_bound, found.stopped)


class LocalSearcher:
    """Searches on this machine's threads."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def answers(self, questions: Iterable[Question]) -> Iterator[tuple[Question, Cheapest]]:
        """Each question with its answer."""
        return ((question, answer(self._engine, question)) for question in questions)

    def check_memory(self, lines: int, gates: int) -> None:
        """Refuse a population that the memory limit rules out."""
        check_memory(self._engine, lines, gates)

    def population(self, function: Function, gates: int) -> Enumerator:
        """The search for one population."""
        return PopulationSearch(self._engine, function, gates)
