"""Which populations there are, and the search for each. Importing this is quick."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

from revdb.errors import RevdbError, Unanswerable
from revdb.model.function import MAX_LINES
from revdb.model.packing import ANY, MAX_PACKED_LINES, MCT, Packing
from revdb.model.question import Question
from revdb.store.questions import Asked

if TYPE_CHECKING:
    from revdb.layers.engine import Engine
    from revdb.populations.graph import Counted
    from revdb.populations.packed import Packed

MEASURES = ("gc", "qc", "qc_plain", "weight")
_MOST_MCT_GATES = 16  # twice the deepest layer that is built


class Enumerator(Protocol):
    """The two passes over a population."""

    def count(self) -> "Iterator[tuple[Counted, float]]":
        """Tally the circuits batch by batch, each with its share of the work."""

    def circuits(self, batches: "Iterable[Counted]", max_qc: int | None) -> "Iterator[Packed]":
        """The circuits up to `max_qc` of batches that `count` gave, packed as `packing_for` says."""


def packing_for(question: Question) -> Packing:
    """How the members of the question's populations are stored."""
    return MCT if Asked.of(question).standard_population else ANY


def most_gates(question: Question) -> int:
    """The greatest length of a population."""
    return _MOST_MCT_GATES if packing_for(question) == MCT else len(ANY.places)


def check_measures(measures: tuple[str, ...]) -> None:
    """Refuse measures whose best circuits are not listed."""
    if len(measures) > 1 or measures[0] not in MEASURES:
        raise RevdbError(
            f"enumerate minimises one of {', '.join(MEASURES)}, not {','.join(measures)}; synth takes that"
        )


def check_question(question: Question) -> None:
    """Refuse a question that no search takes."""
    if question.lines > MAX_PACKED_LINES:
        raise Unanswerable(f"enumerate covers up to {MAX_PACKED_LINES} lines, not {question.lines}; synth takes more")
    if question.measures != ("gc",) and not (is_whole(question) and question.lines <= MAX_LINES):
        raise Unanswerable(
            f"enumerate --minimize {question.measures[0]} needs a whole permutation of up to {MAX_LINES} lines; "
            "the nearest that works is --minimize gc"
        )


def is_whole(question: Question) -> bool:
    """Whether every circuit for the question computes one function."""
    return question.specification.function is not None and not question.specification.free


def is_sharded(question: Question) -> bool:
    """Whether the search is a `PopulationSearch`."""
    return question.measures == ("gc",) and is_whole(question)


def search_for(engine: "Engine", question: Question, cost: int) -> Enumerator:
    """The search for the circuits whose measure is `cost`. Unless that is the gate count, it must be the least."""
    if is_sharded(question):
        from revdb.populations.search import PopulationSearch

        return PopulationSearch(engine, question, cost)
    if is_whole(question):
        from revdb.populations.cheapest import CheapestSearch

        return CheapestSearch(engine, question, cost)
    from revdb.populations.partial import PartialSearch

    return PartialSearch(engine, question, cost)


def check_memory(engine: "Engine", question: Question, gates: int) -> None:
    """Refuse a population that the memory limit rules out, where that is known before the search."""
    if is_sharded(question):
        from revdb.populations.search import check_memory

        check_memory(engine, question, gates)
