"""Every cheapest circuit of a function, of any length, with no two equal gates side by side."""

from collections.abc import Iterable, Iterator

import numpy as np

from revdb.errors import Unanswerable
from revdb.layers.arrays import wide_key
from revdb.layers.descent import circuit_graph
from revdb.layers.engine import Engine
from revdb.model.function import Function
from revdb.model.library import library_for
from revdb.model.packing import ANY
from revdb.model.question import Question
from revdb.populations.graph import Counted, Graph, ordered
from revdb.populations.packed import Packed, gate_codes


class CheapestSearch:
    """The search for the circuits whose measure is `cost`, which must be the least."""

    def __init__(self, engine: Engine, question: Question, cost: int) -> None:
        self._engine, self._question, self._cost = engine, question, cost
        # Where Peres pairs cross, the levels also join parts of two circuits into a dearer one.
        self._only = cost if question.measures == ("qc",) else None

    def count(self) -> Iterator[tuple[Counted, float]]:
        """The tally of each length, with the levels that list it."""
        question, (measure,) = self._question, self._question.measures
        goal = np.array([wide_key(Function(question.specification.values))])
        library = library_for(question.lines, question.gate_set, measure)
        graph = circuit_graph(self._engine, library, goal, self._cost, self._cost)
        codes = gate_codes(question.gate_set.gates(question.lines))
        every = [[ordered(source, codes[gate], child) for source, gate, child in one] for one in graph.by_length()]
        if len(every[-1]) > len(ANY.places):
            raise Unanswerable(f"some cheapest circuits have {len(every[-1])} gates; the limit is {len(ANY.places)}")
        for levels in every:
            self._engine.work.check_time()
            yield Counted(levels, Graph(levels, self._only).tally), 1 / len(every)

    def circuits(self, batches: Iterable[Counted], max_qc: int | None) -> Iterator[Packed]:
        """The circuits up to `max_qc` of the lengths that `count` found."""
        for batch in batches:
            for packed in Graph(batch.part, self._only).circuits(max_qc, ANY):
                self._engine.work.check_time()
                yield packed
